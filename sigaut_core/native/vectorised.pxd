"""A function that is declared to return `vectorised` returns nothing, and is compiled for each width of vector.

The loader picks the widest that the host has. All give the same bytes, as the compiler may not reorder or fuse arithmetic.
"""

cdef extern from *:
    """
    #if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && !defined(SIGAUT_PLAIN_VECTORS)
    #pragma GCC diagnostic ignored "-Wattributes"  /* Cython repeats the type in pointers to the function */
    #define sigaut_vectorised __attribute__((target_clones("avx512f", "avx2", "default"))) void
    #else
    #define sigaut_vectorised void
    #endif
    """
    ctypedef void vectorised "sigaut_vectorised"
