cimport cython
from sigaut_core.bank.learning.workspace cimport Workspace
from sigaut_core.bank.members.base cimport Member
from sigaut_core.classifiers.averages cimport Average
from sigaut_core.native.numeric cimport fill, limit
from sigaut_core.base.signal cimport Signal

cdef double LARGEST_DISTANCE

cdef class Averages(Member):
    cdef readonly tuple averages

    @cython.locals(average=Average)
    cdef int predict(self, Signal signal, float* moves, Workspace work) except -1
