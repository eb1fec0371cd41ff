cdef extern from *:
    """
    #if defined(__GNUC__)
    #define walkrank_prefetch(address) __builtin_prefetch(address)
    #define walkrank_prefetch_far(address) __builtin_prefetch(address, 0, 2)
    #else
    #define walkrank_prefetch(address) ((void) 0)
    #define walkrank_prefetch_far(address) ((void) 0)
    #endif

    /* Intel's non-temporal hint passes L2 by, so a line that scattered reads push out of L1 is fetched twice. */
    #if defined(__GNUC__) && defined(__x86_64__)
    #define walkrank_prefetch_once(address) \\
        (__builtin_cpu_is("amd") ? __builtin_prefetch(address, 0, 0) : walkrank_prefetch_far(address))
    #else
    #define walkrank_prefetch_once(address) walkrank_prefetch_far(address)
    #endif
    """
    # Hints, so any address will do. What is read only once need not push anything else out of the cache.
    void prefetch "walkrank_prefetch"(const void* address) noexcept nogil
    void prefetch_once "walkrank_prefetch_once"(const void* address) noexcept nogil
    # Only as far as the L2 cache, which can wait for several times as many lines at once as L1 can.
    void prefetch_far "walkrank_prefetch_far"(const void* address) noexcept nogil
