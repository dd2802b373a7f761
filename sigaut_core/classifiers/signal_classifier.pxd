from sigaut_core.base.signal cimport Signal
from sigaut_core.base.stored cimport Stored

cdef class Classifier(Stored):
    cpdef long long classify(self, Signal signal) except? -1
