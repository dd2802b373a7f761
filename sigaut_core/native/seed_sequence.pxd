"""The hash of numpy.random.SeedSequence, for a 64-bit seed. seed_sequence.pyi describes it to mypy."""

from cpython.bytes cimport PyBytes_FromStringAndSize

cdef inline unsigned int hashed(unsigned int value, unsigned int* multiplier, unsigned int factor) noexcept:
    value ^= multiplier[0]
    multiplier[0] *= factor
    value *= multiplier[0]
    return value ^ (value >> 16)

cdef inline bytes seed_words(unsigned long long seed):
    # The four 64-bit words that SeedSequence makes of a seed, by way of a pool of four 32-bit ones.
    cdef unsigned int[4] pool = [<unsigned int> seed, <unsigned int> (seed >> 32), 0, 0]
    cdef unsigned long long[4] words
    cdef unsigned int mixed, multiplier = 0x43B0D7E5U
    cdef int source, target
    for target in range(4):
        pool[target] = hashed(pool[target], &multiplier, 0x931E8875U)
    for source in range(4):
        for target in range(4):
            if target != source:
                mixed = 0xCA01F9DDU * pool[target] - 0x4973F715U * hashed(pool[source], &multiplier, 0x931E8875U)
                pool[target] = mixed ^ (mixed >> 16)
    multiplier = 0x8B51F9DDU
    for target in range(4):
        words[target] = hashed(pool[2 * target % 4], &multiplier, 0x58F38DEDU)
        words[target] |= <unsigned long long> hashed(pool[2 * target % 4 + 1], &multiplier, 0x58F38DEDU) << 32
    return PyBytes_FromStringAndSize(<char*> words, 32)
