cdef extern from *:
    """
    /* A vertex's numbers for eight restarts fill one cache line. Compilers vectorize plain loops over them badly. */
    #if defined(__GNUC__)
    typedef double walkrank_part __attribute__((vector_size(16), aligned(8), may_alias));
    typedef long long walkrank_bits __attribute__((vector_size(16)));
    #define WALKRANK_ABS(part) ((walkrank_part) ((walkrank_bits) (part) & 0x7FFFFFFFFFFFFFFFLL))
    #define WALKRANK_INLINE static inline __attribute__((always_inline))
    #else
    typedef double walkrank_part;
    #define WALKRANK_ABS fabs
    #define WALKRANK_INLINE static inline
    #endif
    #define WALKRANK_EACH_PART for (size_t at = 0; at < 64 / sizeof(walkrank_part); at++)
    #define WALKRANK_PART(lanes) (((walkrank_part*) (lanes))[at])

    WALKRANK_INLINE void walkrank_assign(int lanes, double* to, const double* x, double factor) {
        if (lanes == 1) *to = factor * *x;
        else WALKRANK_EACH_PART WALKRANK_PART(to) = factor * WALKRANK_PART(x);
    }
    WALKRANK_INLINE void walkrank_add(int lanes, double* to, const double* x, double factor) {
        if (lanes == 1) *to += factor * *x;
        else WALKRANK_EACH_PART WALKRANK_PART(to) += factor * WALKRANK_PART(x);
    }
    WALKRANK_INLINE void walkrank_multiply(int lanes, double* to, const double* x, const double* y) {
        if (lanes == 1) *to = *x * *y;
        else WALKRANK_EACH_PART WALKRANK_PART(to) = WALKRANK_PART(x) * WALKRANK_PART(y);
    }
    WALKRANK_INLINE void walkrank_add_distance(int lanes, double* to, const double* x, const double* y, double factor) {
        if (lanes == 1) *to += factor * fabs(*x - *y);
        else WALKRANK_EACH_PART WALKRANK_PART(to) += factor * WALKRANK_ABS(WALKRANK_PART(x) - WALKRANK_PART(y));
    }
    """
    # Each works on one number, or on eight side by side.
    void assign "walkrank_assign"(int lanes, double* to, const double* x, double factor) noexcept nogil
    void add "walkrank_add"(int lanes, double* to, const double* x, double factor) noexcept nogil
    void multiply "walkrank_multiply"(int lanes, double* to, const double* x, const double* y) noexcept nogil
    void add_distance "walkrank_add_distance"(
        int lanes, double* to, const double* x, const double* y, double factor
    ) noexcept nogil
