from sigaut_core.signal cimport Signal
from sigaut_core.stored cimport Stored

cdef class Classifier(Stored):
    cpdef long long classify(self, Signal signal) except? -1
