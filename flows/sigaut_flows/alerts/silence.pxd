cimport cython

cdef double PATIENCE, SHORTEST_WAIT, FADING, NEVER
cdef int FEWEST_GAPS

cdef double _seconds(long long start, long long end) noexcept

@cython.final
@cython.no_gc
cdef class Rhythm:
    cdef long long last
    cdef double longest, heard, due, queued, given
    cdef int gaps

    cdef double allowed(self) noexcept

@cython.final
cdef class SilenceWatch:
    cdef object settings
    cdef dict rhythms
    cdef set changed
    cdef list queue
    cdef double elapsed, next_due

    @cython.locals(rhythm=Rhythm, gap=double)
    cpdef object hear(self, str sensor, long long ts)
    cdef schedule(self, str sensor, Rhythm rhythm, double due)
    @cython.locals(rhythm=Rhythm)
    cdef list find_overdue(self, long long now)
    @cython.locals(rhythm=Rhythm)
    cdef Rhythm enter(self, str sensor, long long ts)
    @cython.locals(rhythm=Rhythm)
    cpdef list save(self, object sensors=*)
    @cython.locals(rhythm=Rhythm)
    cpdef load(self, object saved)
