"""Arithmetic on `count` rows of `length` floats that lie one after another. rows.pyi describes it to mypy.

Rows of the default horizon's length are taken in vectors of four by hand, as the compiler's own loops spend as long on
finding their way as on so short a row. Either way gives the same bytes. No target may overlap a source.
"""

cdef extern from *:
    """
    #ifdef __GNUC__
    typedef float sigaut_quad __attribute__((vector_size(16), aligned(4)));
    #else
    typedef float sigaut_quad;
    #endif

    #define SIGAUT_LOOP(type, length, statement) \\
        for (Py_ssize_t row = 0; row < count; row++) { \\
            typedef type lanes; \\
            const Py_ssize_t stride = sizeof(lanes) / sizeof(float); \\
            for (Py_ssize_t i = 0, cell = row * length; i < length; i += stride, cell += stride) statement; \\
        }
    #define SIGAUT_KERNEL(name, statement) \\
        static inline void name(float* __restrict target, const float* __restrict left, const float* __restrict right, \\
                                Py_ssize_t count, Py_ssize_t length) { \\
            if (length == 12) SIGAUT_LOOP(sigaut_quad, 12, statement) else SIGAUT_LOOP(float, length, statement) \\
        }
    #define AT(array, index) (*(lanes*)(array + index))

    SIGAUT_KERNEL(add_scaled_rows, AT(target, i) += right[row] * AT(left, cell))
    SIGAUT_KERNEL(add_row_products, AT(target, i) += AT(left, cell) * AT(right, cell))
    SIGAUT_KERNEL(subtract_row_products, AT(target, i) -= AT(left, cell) * AT(right, cell))
    SIGAUT_KERNEL(add_scaled_to_rows, AT(target, cell) += right[row] * AT(left, i))
    SIGAUT_KERNEL(add_products_to_rows, AT(target, cell) += AT(left, i) * AT(right, cell))
    #undef AT
    """
    void add_scaled_rows(float* target, const float* rows, const float* factors, Py_ssize_t count, Py_ssize_t length) noexcept nogil
    void add_row_products(float* target, const float* rows, const float* others, Py_ssize_t count, Py_ssize_t length) noexcept nogil
    void subtract_row_products(float* target, const float* rows, const float* others, Py_ssize_t count, Py_ssize_t length) noexcept nogil
    void add_scaled_to_rows(float* targets, const float* row, const float* factors, Py_ssize_t count, Py_ssize_t length) noexcept nogil
    void add_products_to_rows(float* targets, const float* row, const float* others, Py_ssize_t count, Py_ssize_t length) noexcept nogil
