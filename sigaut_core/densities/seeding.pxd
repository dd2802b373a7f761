from sigaut_core.native.seed_sequence cimport seed_words

cpdef object generator(unsigned long long seed)
