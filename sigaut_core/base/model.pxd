from sigaut_core.forecast cimport Forecast
from sigaut_core.base.stored cimport Stored

cdef class Model(Stored):
    cpdef Forecast update(self, object value)
    cpdef skip(self, long long steps)
