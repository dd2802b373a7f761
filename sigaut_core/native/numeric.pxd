"""Small inline functions for the compiled modules. numeric.pyi describes them to mypy."""

from libc.string cimport memcpy

cdef inline double clip(double x, double low, double high) noexcept nogil:
    # NaN gives `low`, so the result is always safe to turn into an index.
    x = x if x > low else low
    return x if x < high else high

cdef inline double limit(double x, double size) noexcept nogil:
    return clip(x, -size, size)

cdef inline double ramp(double x, double start, double end) noexcept nogil:
    return clip((x - start) / (end - start), 0, 1)

cdef inline double nearest(double x) noexcept nogil:
    # Below 2^51, adding this leaves no bits for a fraction. The C library's rint is a call.
    return (x + 6755399441055744.0) - 6755399441055744.0

cdef inline float limit_float(float x, float size) noexcept nogil:
    x = x if x > -size else -size
    return x if x < size else size

# The C library's exp and log differ in their last bit between hosts, and do not vectorise.

cdef inline float rough_log2(float x) noexcept nogil:
    cdef int bits
    memcpy(&bits, &x, 4)
    cdef float fraction = (bits & 0x7FFFFF) * <float>(1.0 / 8388608)
    return (bits >> 23) - 127 + fraction + <float>0.3466 * fraction * (<float>1 - fraction)

cdef inline float rough_exp2(float x) noexcept nogil:
    x = limit_float(x, 60) + <float>127
    cdef float fraction = x - <int>x
    cdef int bits = <int>((x - <float>0.3431 * fraction * (<float>1 - fraction)) * <float>8388608)
    memcpy(&x, &bits, 4)
    return x

cdef inline float probability(float log2_odds) noexcept nogil:
    return <float>1 / (<float>1 + rough_exp2(-log2_odds))

cdef inline void fill(float* target, float x, Py_ssize_t count) noexcept nogil:
    for i in range(count):
        target[i] = x

cdef inline float least(const float* sizes, Py_ssize_t count) noexcept nogil:
    # Floats that are not negative are in the order of their bits, and only the least of integers vectorises.
    cdef int bits, lowest = 0x7F800000  # infinity
    cdef float size
    for i in range(count):
        memcpy(&bits, sizes + i, 4)
        lowest = bits if bits < lowest else lowest
    memcpy(&size, &lowest, 4)
    return size

cdef inline void copy(float* target, const float* source, Py_ssize_t count) noexcept nogil:
    memcpy(target, source, count * sizeof(float))

cdef inline void add_scaled(float* target, const float* source, float factor, Py_ssize_t count) noexcept nogil:
    for i in range(count):
        target[i] += factor * source[i]

cdef inline void add_product(float* target, const float* left, const float* right, Py_ssize_t count) noexcept nogil:
    for i in range(count):
        target[i] += left[i] * right[i]

cdef inline void subtract_product(float* target, const float* left, const float* right, Py_ssize_t count) noexcept nogil:
    for i in range(count):
        target[i] -= left[i] * right[i]

cdef inline void multiply(float* target, const float* left, const float* right, Py_ssize_t count) noexcept nogil:
    for i in range(count):
        target[i] = left[i] * right[i]

cdef inline void decay(float* target, float factor, Py_ssize_t count) noexcept nogil:
    # Adding and removing a tiny number flushes what would become denormal, and slow.
    for i in range(count):
        target[i] = (target[i] * factor + <float>1e-18) - <float>1e-18

cdef inline short wrapped(int x) noexcept nogil:
    return <short>x

cdef inline short short_abs(short x) noexcept nogil:
    cdef short negated = -x
    return x if x > negated else negated

cdef extern from "<math.h>" nogil:
    float float_abs "fabsf"(float x)
    float float_sqrt "sqrtf"(float x)

# Half-size floats with a float's range and 8 bits of precision, for notes that are only learnt from.

cdef inline void to_bfloat16(short* target, const float* source, Py_ssize_t count) noexcept nogil:
    cdef int bits
    for i in range(count):
        memcpy(&bits, source + i, 4)
        target[i] = <short>((bits + 0x8000) >> 16)

cdef inline void from_bfloat16(float* target, const short* source, Py_ssize_t count) noexcept nogil:
    cdef int bits
    for i in range(count):
        bits = source[i] * 65536
        memcpy(target + i, &bits, 4)
