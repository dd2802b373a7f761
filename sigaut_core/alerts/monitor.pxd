cimport cython
from libc.math cimport NAN
from sigaut_core.alerts.bands cimport Bands
from sigaut_core.alerts.detector cimport Detector
from sigaut_core.alerts.limit_chance cimport LimitChance
from sigaut_core.bank.counter cimport Counter
from sigaut_core.base.model cimport Model
from sigaut_core.base.scorecard cimport thousandths
from sigaut_core.base.stored cimport Stored
from sigaut_core.forecast cimport Forecast
from sigaut_core.native.numeric cimport limit, rough_exp2

cpdef double anomaly_score(double evidence) noexcept
cpdef set_anomaly(Forecast forecast, double score)

cdef class Monitor(Stored):
    cpdef Forecast update(self, Model model, object value)
    cpdef skip(self, long long steps)

@cython.final
cdef class NumberMonitor(Monitor):
    cdef Bands bands
    cdef Counter counter
    cdef readonly Detector detector
    cdef readonly LimitChance above, below

    cdef public double expected

    cpdef double observe(self, double value) except? -99
    cpdef follow(self, Forecast forecast)
    cdef add_chances(self, Forecast forecast)
