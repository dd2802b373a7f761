cimport cython

@cython.final
cdef class Forecast:
    cdef readonly bytes packed
    cdef readonly tuple shape
    cdef readonly object probabilities, distribution, correction, reason, surprise, skill, coverage
    cdef readonly object chance_above, chance_below, step_above, step_below
    cdef readonly double novelty, anomaly

@cython.final
cdef class Correction:
    cdef readonly object estimated, observed, before, after
    cdef readonly bint material
    cdef readonly tuple replaced

@cython.locals(correction=Correction)
cpdef Correction make_correction(
    object estimated, object observed, bint material, tuple replaced, object before, object after
)

@cython.locals(made=Forecast)
cpdef Forecast make_forecast(tuple forecast_fields, tuple trust, tuple signs=*)
