cimport cython
from libc.math cimport isinf

cpdef bint nests_deeper(object node, int depth) except -1
cpdef bint is_number(object value) except -1
@cython.locals(number=double)
cpdef object to_number(object value)
cpdef object to_value(object value)
cpdef str name_text(object name)
cpdef str checked_name(str name, Py_ssize_t max_bytes)
