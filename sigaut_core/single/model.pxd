cimport cython
from libc.math cimport log10
from sigaut_core.base.model cimport Model
from sigaut_core.base.scorecard cimport Scorecard, thousandths
from sigaut_core.densities.mixture cimport Mixture
from sigaut_core.densities.points cimport doubles_in
from sigaut_core.forecast cimport Forecast, make_correction
from sigaut_core.native.arrays cimport Doubles
from sigaut_core.native.numeric cimport limit
from sigaut_core.single.outlook cimport Outlook
from sigaut_core.single.streaming_hmm cimport StreamingHmm

@cython.final
cdef class PaperModel(Model):
    cdef readonly StreamingHmm automaton
    cdef public long long instant
    cdef readonly object last
    cdef readonly tuple scorecards
    cdef Py_ssize_t horizon
    cdef tuple shape
    cdef Doubles levels
    cdef Outlook cached
    cdef bint outside

    cdef Forecast take(self, object reading)
    cdef Outlook outlook(self)
    @cython.locals(card=Scorecard, mixture=Mixture, value=double, tail=double, low=double, high=double)
    cdef double judge_numbers(self, object reading, Outlook outlook) except -1
    @cython.locals(card=Scorecard)
    cdef double judge_class(self, object reading, Outlook outlook) except -1
    @cython.locals(forecast=Forecast)
    cdef Forecast publish(self)
    @cython.locals(card=Scorecard, skill=double, coverage=double)
    cdef tuple skill_and_coverage(self)
