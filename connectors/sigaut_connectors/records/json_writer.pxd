cimport cython
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from cpython.mem cimport PyMem_Free, PyMem_Realloc
from libc.math cimport copysign, fabs, isfinite
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

cdef double[23] POWERS
cdef int64_t SECOND, LAST_SECOND

@cython.final
cdef class JsonWriter:
    cdef char* memory
    cdef Py_ssize_t size, room
    cdef int decimals

    cdef int reserve(self, Py_ssize_t count) except -1
    @cython.locals(grown="char*")
    cdef int grow(self, Py_ssize_t room) except -1
    cdef void put(self, char character) noexcept
    cpdef int raw(self, bytes text) except -1
    cdef int end(self, char bracket) except -1
    cpdef bytes finish(self)

    cdef void digits(self, uint64_t number, int width) noexcept
    cpdef int integer(self, uint64_t number) except -1
    @cython.locals(decimals=int)
    cpdef int number(self, double x) except -1
    @cython.locals(size=double, rounded=int64_t, scaled=uint64_t, point="char*", whole_digits=int)
    cdef bint decimal(self, double x, int decimals) noexcept
    cdef int numbers(self, const double* first, Py_ssize_t count, Py_ssize_t stride) except -1
    cpdef int value(self, object value) except -1

    @cython.locals(seconds=int64_t, part=int64_t, whole=int64_t)
    cpdef int time(self, int64_t ts, double later) except -1
    @cython.locals(days=uint64_t, era=uint64_t, year=uint64_t, month=uint64_t)
    cdef void date(self, int64_t since_1970) noexcept

cdef uint64_t write_digits(char* end, uint64_t number, int count) noexcept
cdef int width_of(uint64_t number) noexcept
