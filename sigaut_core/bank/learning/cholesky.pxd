from libc.math cimport sqrt
from sigaut_core.native.rows cimport subtract_row_products
from sigaut_core.native.numeric cimport multiply, subtract_product

cdef double LEAST_PIVOT

cdef float* cell_of(float* triangle, Py_ssize_t row, Py_ssize_t column, Py_ssize_t steps) noexcept

cdef void solve_by_step(float* matrix, float* vector, Py_ssize_t width, Py_ssize_t steps) noexcept
