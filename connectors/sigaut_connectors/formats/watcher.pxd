cimport cython

cdef Py_ssize_t MOST_SENSORS, WINDOW, PEEK_EVERY
cdef double NO_STEP

@cython.final
cdef class Watch:
    cdef object seen, last_reading, last_context
    cdef dict steady_labels
    cdef Py_ssize_t in_window, size, until_peek, until_alert, rest
    cdef double last_ts, shortest_step

@cython.final
cdef class Watcher:
    cdef object checks
    cdef dict watches
    cdef bint is_watching

    @cython.locals(watch=Watch, size=Py_ssize_t, step=double, is_new=bint)
    cdef int see(self, object reading, double ts, object context, object message) except -1
    cdef bint has_new_label(self, Watch watch, object reading, object context) except -1
    cdef object observe(self, Watch watch, object reading, object context, object message)
