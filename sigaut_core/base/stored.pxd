from sigaut_core.native.arrays cimport Array, load_array, save_array

cdef class Stored:
    cpdef list save(self)
    cpdef load(self, object saved)
    cpdef allocate(self)
    cpdef check(self)

cdef object _save(object item)
cdef int _load_part(object present, object saved) except -1
