cimport cython

@cython.locals(groups=dict, group=list, index=Py_ssize_t)
cdef dict _by_sensor(list readings)

@cython.locals(own=list, records=list, record_places=list, fresh=list, others=list, made=tuple, done=Py_ssize_t)
cdef int _feed_sensor(object slot, list indices, list readings, list places, object output) except -1
