cimport cython
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from sigaut_core.forecast cimport Correction, Forecast

@cython.locals(correction=Correction)
cpdef Forecast within_range(Forecast forecast, double low, double high)
@cython.locals(made=bytes, source="const double*", target="double*", place=Py_ssize_t)
cdef object clipped(object numbers, double low, double high)
