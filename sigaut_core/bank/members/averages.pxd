cimport cython
from sigaut_core.bank.members.base cimport Member
from sigaut_core.classifiers.averages cimport Average
from sigaut_core.native.numeric cimport fill, limit
from sigaut_core.base.signal cimport Signal

cdef class Averages(Member):
    cdef readonly tuple averages

    cdef int observe(self, Signal signal) except -1
    @cython.locals(average=Average)
    cdef int predict(self, Signal signal, float* moves) except -1
