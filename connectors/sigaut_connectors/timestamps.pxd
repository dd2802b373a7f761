cimport cython
from libc.stdint cimport int64_t

cdef int64_t SECOND, DAY_SECONDS, MAX_SECONDS, NO_MATCH

cdef bint is_digit(unsigned char character) noexcept

@cython.locals(era=int64_t, day_of_year=int64_t)
cdef int64_t days_since_1970(int64_t year, int64_t month, int64_t day) noexcept

cdef bint is_date(int64_t year, int64_t month, int64_t day) noexcept

@cython.locals(expected=int64_t)
cpdef int64_t unfold(int64_t ts, int64_t fold, int64_t last_ts, int64_t interval)


@cython.final
cdef class TimeParser:
    cdef readonly int64_t fold
    cdef object zone
    cdef dict named
    cdef bint is_local
    cdef int64_t scale, origin, steady_day, steady_offset
    cdef const unsigned char* text
    cdef Py_ssize_t at, end

    @cython.locals(encoded=bytes)
    cpdef int64_t parse(self, object value) except? -1

    cdef int64_t scan(self, const unsigned char* text, Py_ssize_t start, Py_ssize_t end) except? -1

    cdef unsigned char peek(self) noexcept
    cdef bint take(self, unsigned char character) noexcept

    @cython.locals(number=int64_t, first=Py_ssize_t)
    cdef int64_t digits(self, int fewest, int most) noexcept

    @cython.locals(nanoseconds=int64_t, worth=int64_t)
    cdef int64_t fraction(self) noexcept

    @cython.locals(year=int64_t, month=int64_t, day=int64_t, mark=cython.uchar)
    cdef int64_t date(self) noexcept

    @cython.locals(hour=int64_t, minute=int64_t, second=int64_t, part=int64_t)
    cdef int64_t time_of_day(self) noexcept

    cdef void zone_word(self) noexcept

    @cython.locals(sign=int64_t, hours=int64_t, minutes=int64_t)
    cdef int64_t offset(self) noexcept

    @cython.locals(day=int64_t, time=int64_t, seconds=int64_t, offset=int64_t)
    cdef int64_t iso(self) except? -1

    @cython.locals(start=Py_ssize_t, offset=int64_t)
    cdef int64_t zone_offset(self, int64_t seconds) except? -1

    @cython.locals(parser=TimeParser, offset=int64_t)
    cdef int64_t named_offset(self, int64_t seconds, str name) except? -1

    cdef bint has_no_name(self, int64_t seconds) except -1

    @cython.locals(day=int64_t)
    cdef int64_t local_offset(self, int64_t seconds) except? -1

    @cython.locals(sign=int64_t, whole=int64_t, part=int64_t)
    cdef int64_t epoch_text(self) except? -1

    @cython.locals(parts=int64_t, count=int64_t)
    cdef int64_t epoch_float(self, double value) except? -1

    @cython.locals(scale=int64_t)
    cdef int64_t epoch(self, int64_t whole, int64_t billionths) except? -1

    @cython.locals(length=int64_t)
    cdef int64_t long_units(self, int64_t whole, int64_t billionths) except? -1

    cdef int64_t since_1970(self, int64_t seconds) except? -1
