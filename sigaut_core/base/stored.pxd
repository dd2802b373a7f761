from sigaut_core.native.arrays cimport Array

cdef class Stored:
    cpdef list save(self)
    cpdef load(self, object saved)
    cpdef allocate(self)
    cpdef check(self)
