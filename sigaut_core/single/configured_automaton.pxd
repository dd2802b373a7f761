cimport cython
from sigaut_core.densities.class_values cimport ClassValues
from sigaut_core.densities.continuous cimport ContinuousEmission
from sigaut_core.densities.points cimport Points
from sigaut_core.native.arrays cimport Doubles
from sigaut_core.paper.automaton cimport Automaton
from sigaut_core.paper.emission cimport DiscreteEmission
from sigaut_core.paper.hmm cimport Hmm
from sigaut_core.paper.lookahead cimport Lookahead
from sigaut_core.paper.propagation cimport Propagation
from sigaut_core.single.streaming_hmm cimport StreamingHmm

@cython.final
cdef class ConfiguredAutomaton(StreamingHmm):
    cdef readonly object settings, classifier, future_classifier, driver, instants
    cdef readonly tuple optional
    cdef readonly Py_ssize_t depth
    cdef readonly Hmm hmm
    cdef dict labels

    @cython.locals(points=Points, means=Doubles, total=double)
    cpdef object expect(self, Py_ssize_t steps)
