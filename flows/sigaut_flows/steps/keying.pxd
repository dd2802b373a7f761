cimport cython

@cython.locals(shares=list, readings=list, places=list, readings_of=list, places_of=list, index=Py_ssize_t)
cdef dict _dealt(object whole, list owners, Py_ssize_t processes)
