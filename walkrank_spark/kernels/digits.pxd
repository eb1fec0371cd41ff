"""Finds and reads decimal digits many bytes at a time, with no instruction beyond each platform's baseline."""

from libc.stdint cimport uint8_t, uint64_t

cdef extern from *:
    """
    #include <stdint.h>
    #include <string.h>

    /* The first byte is the lowest on any platform. */
    static inline uint64_t walkrank_word(const uint8_t* at) {
        uint64_t word;
        memcpy(&word, at, 8);
    #if defined(__BYTE_ORDER__) && __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
        word = __builtin_bswap64(word);
    #endif
        return word;
    }

    #if defined(__SSE2__) || (defined(_M_X64) && !defined(_M_ARM64EC))
    #include <emmintrin.h>
    static inline uint64_t walkrank_non_digits_of_16(const uint8_t* at) {
        /* The sum makes the digits the ten least of the signed bytes. */
        __m128i moved = _mm_add_epi8(_mm_loadu_si128((const __m128i*) at), _mm_set1_epi8(128 - '0'));
        return (uint32_t) _mm_movemask_epi8(_mm_cmpgt_epi8(moved, _mm_set1_epi8(-128 + 9)));
    }
    #else
    static inline uint64_t walkrank_non_digits_of_8(const uint8_t* at) {
        /* The sum sets the top bit of each byte above 9, and the product lines those bits up. */
        const uint64_t ones = 0x0101010101010101ULL, values = walkrank_word(at) ^ ones * '0';
        return ((((values & ones * 127) + ones * 118) | values) & ones * 128) * 0x0002040810204081ULL >> 56;
    }
    static inline uint64_t walkrank_non_digits_of_16(const uint8_t* at) {
        return walkrank_non_digits_of_8(at) | walkrank_non_digits_of_8(at + 8) << 8;
    }
    #endif

    #if defined(__GNUC__)
    #define walkrank_lowest_bit(bits) __builtin_ctz((uint32_t) (bits))
    #else
    #include <intrin.h>
    static inline int walkrank_lowest_bit(uint64_t bits) {
        unsigned long position;
        _BitScanForward(&position, (unsigned long) bits);
        return (int) position;
    }
    #endif
    """
    uint64_t word_at "walkrank_word"(const uint8_t* at) noexcept nogil
    uint64_t non_digits_of_16 "walkrank_non_digits_of_16"(const uint8_t* at) noexcept nogil
    # Among the low 32, one of which must be set.
    int lowest_bit "walkrank_lowest_bit"(uint64_t bits) noexcept nogil

cdef enum:
    WINDOW = 32
    # A double holds so many exactly.
    MOST_DIGITS = 15
    LOOK_BACK = 16


cdef inline uint64_t non_digits(const uint8_t* at) noexcept nogil:
    """A bit for each of the next WINDOW bytes that is no digit."""
    return non_digits_of_16(at) | non_digits_of_16(at + 16) << 16


cdef inline uint64_t digits_before(const uint8_t* stop, Py_ssize_t length) noexcept nogil:
    """The number that the last 1 to MOST_DIGITS bytes spell. It may read LOOK_BACK bytes."""
    if length <= 8:
        return _last_digits(word_at(stop - 8), length)
    return _last_digits(word_at(stop - 16), length - 8) * 100_000_000 + _last_digits(word_at(stop - 8), 8)


cdef inline uint64_t _last_digits(uint64_t word, Py_ssize_t length) noexcept nogil:
    word &= 0x0F0F0F0F0F0F0F0FULL << (64 - 8 * length)
    # Each product joins neighbours: digits to pairs, pairs to fours, and fours to the whole.
    word = (word * (1 + (10ULL << 8)) >> 8) & 0x00FF00FF00FF00FFULL
    word = (word * (1 + (100ULL << 16)) >> 16) & 0x0000FFFF0000FFFFULL
    return word * (1 + (10_000ULL << 32)) >> 32
