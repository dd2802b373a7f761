"""Keys for compound states, and random numbers that need no memory. hashing.pyi describes them to mypy."""

cdef inline long long scramble(long long first, long long second) noexcept nogil:
    # The SplitMix64 finaliser, over both arguments.
    cdef unsigned long long x = <unsigned long long> first * 0x9E3779B97F4A7C15ULL + <unsigned long long> second + 1
    x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9ULL
    x = (x ^ (x >> 27)) * 0x94D049BB133111EBULL
    return <long long> (x ^ (x >> 31))

cdef inline double uniform(long long draw) noexcept nogil:
    return (<unsigned long long> draw >> 11) * (1.0 / 9007199254740992.0)

cdef inline long long append_digit(long long key, long long digit, long long base) noexcept nogil:
    # Exact while it fits, so that a label can be read back from it. After that it is a hash, and negative.
    if key >= 0 and <double> key * base < 4e18:
        return key * base + digit
    return <long long> (<unsigned long long> scramble(key, digit) | 0x8000000000000000ULL)
