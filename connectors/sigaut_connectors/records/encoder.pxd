cimport cython
from cpython.bytes cimport PyBytes_AS_STRING
from libc.stdint cimport int64_t
from sigaut_connectors.records.json_writer cimport JsonWriter
from sigaut_core.forecast cimport Forecast

@cython.final
cdef class Subject:
    cdef bytes name
    cdef int64_t seq, ts, count
    cdef double interval
    cdef object times

@cython.final
cdef class RecordEncoder:
    cdef readonly tuple levels
    cdef Py_ssize_t horizon

    @cython.locals(out=JsonWriter)
    cpdef bytes forecast(self, Subject about, object value, Forecast forecast)
    @cython.locals(out=JsonWriter, back=int64_t, step=int64_t)
    cpdef bytes correction(self, Subject about, object correction)
    @cython.locals(numbers="const double*", levels=Py_ssize_t, dimension=Py_ssize_t, level=Py_ssize_t, step=Py_ssize_t)
    cdef int quantiles(self, JsonWriter out, bytes packed, bint vector) except -1
    cdef bytes finish(self, JsonWriter out)

cdef int write_id(JsonWriter out, Subject about, int64_t seq, bytes ending) except -1
cdef int write_heading(JsonWriter out, Subject about, bytes ending) except -1
cdef int write_clock(JsonWriter out, Subject about) except -1
cdef int write_signs(JsonWriter out, Subject about, Forecast forecast) except -1
cdef int write_step_time(JsonWriter out, Subject about, int64_t step) except -1
cdef int write_field(JsonWriter out, bytes key, object value) except -1
cdef int write_revision(JsonWriter out, Subject about, int64_t step, object was, object now) except -1
@cython.locals(was="const double*", now="const double*", step=int64_t)
cdef int write_packed_revisions(JsonWriter out, Subject about, bytes before, bytes after) except -1
cdef int write_probabilities(JsonWriter out, object probabilities) except -1
