cdef extern from *:
    """
    #if defined(__GNUC__)
    #define walkrank_prefetch(address) __builtin_prefetch(address)
    #define walkrank_prefetch_far(address) __builtin_prefetch(address, 0, 2)
    #define walkrank_prefetch_once(address) __builtin_prefetch(address, 0, 0)
    #else
    #define walkrank_prefetch(address) ((void) 0)
    #define walkrank_prefetch_far(address) ((void) 0)
    #define walkrank_prefetch_once(address) ((void) 0)
    #endif
    """
    # Hints, so any address will do. What is read only once need not push anything else out of the cache.
    void prefetch "walkrank_prefetch"(const void* address) noexcept nogil
    void prefetch_once "walkrank_prefetch_once"(const void* address) noexcept nogil
    # Only as far as the L2 cache, which can wait for several times as many lines at once as L1 can.
    void prefetch_far "walkrank_prefetch_far"(const void* address) noexcept nogil
