cimport cython
from sigaut_core.bank.learning.workspace cimport WidthHints
from sigaut_core.bank.members.base cimport Member
from sigaut_core.classifiers.averages cimport Average
from sigaut_core.native.numeric cimport fill, limit
from sigaut_core.base.signal cimport Signal

@cython.no_gc
cdef class Averages(Member):
    cdef readonly tuple averages

    @cython.locals(average=Average)
    cdef int predict(self, Signal signal, float* moves, WidthHints hints) except -1
