"""Reads lines of two integers four at a time, on processors that turn out to have AVX-512's byte shuffles."""

from libc.stdint cimport int32_t, uint8_t

cdef extern from *:
    """
    #if defined(__x86_64__) && !defined(_MSC_VER) && (__GNUC__ >= 11 || __clang_major__ >= 14)
    #include <immintrin.h>

    __attribute__((target("avx512bw,avx512vbmi,avx512vbmi2,bmi,bmi2,popcnt")))
    static const uint8_t* walkrank_read_pairs_avx512(
        const uint8_t* at, const uint8_t* end, uint8_t delimiter, int32_t* left, int32_t* right, Py_ssize_t* rows,
        Py_ssize_t capacity
    ) {
        /* Each field gets a lane of 8 bytes, with its last digit at the end. */
        const int64_t ones = 0x0101010101010101;
        const __m512i lane = _mm512_set_epi64(7 * ones, 6 * ones, 5 * ones, 4 * ones, 3 * ones, 2 * ones, ones, 0);
        const __m512i in_lane = _mm512_set1_epi64(0x0706050403020100), eight = _mm512_set1_epi8(8);
        const __m512i positions = _mm512_add_epi8(_mm512_slli_epi64(lane, 3), in_lane);
        const __m512i by_column = _mm512_set_epi32(0, 0, 0, 0, 0, 0, 0, 0, 13, 9, 5, 1, 12, 8, 4, 0);
        const __m512i separators = _mm512_set1_epi16(10 << 8 | delimiter);
        Py_ssize_t row = *rows;
        while (end - at >= 64 && capacity - row >= 4) {
            __m512i text = _mm512_loadu_si512(at), digits = _mm512_sub_epi8(text, _mm512_set1_epi8('0'));
            uint64_t stops = _mm512_cmpgt_epu8_mask(digits, _mm512_set1_epi8(9)), starts = stops << 1 | 1;
            int lines = __builtin_popcountll(stops) < 8 ? __builtin_popcountll(stops) / 2 : 4;
            if (!lines) break;
            int size = __builtin_ctzll(_pdep_u64(1ULL << (2 * lines - 1), stops)) + 1;

            __m512i first = _mm512_maskz_compress_epi8(starts, positions);
            __m512i stop = _mm512_maskz_compress_epi8(stops, positions);
            uint64_t odd_fields = _mm512_cmpneq_epi8_mask(_mm512_maskz_compress_epi8(stops, text), separators)
                | _mm512_cmpgt_epu8_mask(_mm512_sub_epi8(stop, first), eight);
            uint64_t empty_or_padded = starts & (stops | (_mm512_testn_epi8_mask(digits, digits) & ~(stops >> 1)));
            if (_bzhi_u64(odd_fields, 2 * lines) | _bzhi_u64(empty_or_padded, size)) break;

            __m512i wanted = _mm512_add_epi8(_mm512_permutexvar_epi8(lane, stop), _mm512_sub_epi8(in_lane, eight));
            uint64_t in_field = _mm512_cmpge_epi8_mask(wanted, _mm512_permutexvar_epi8(lane, first));
            __m512i values = _mm512_maskz_permutexvar_epi8(in_field, wanted, digits);
            values = _mm512_maddubs_epi16(values, _mm512_set1_epi16(1 << 8 | 10));
            values = _mm512_madd_epi16(values, _mm512_set1_epi32(1 << 16 | 100));
            values = _mm512_madd_epi16(_mm512_packus_epi32(values, values), _mm512_set1_epi32(1 << 16 | 10000));
            values = _mm512_permutexvar_epi32(by_column, values);
            _mm_storeu_si128((__m128i*) (left + row), _mm512_castsi512_si128(values));
            _mm_storeu_si128((__m128i*) (right + row), _mm512_extracti32x4_epi32(values, 1));
            row += lines;
            at += size;
        }
        *rows = row;
        return at;
    }

    #define walkrank_read_pairs(at, ...) \\
        (__builtin_cpu_supports("avx512vbmi2") && __builtin_cpu_supports("avx512vbmi") \\
            && __builtin_cpu_supports("bmi2") ? walkrank_read_pairs_avx512(at, __VA_ARGS__) : (at))
    #else
    #define walkrank_read_pairs(at, ...) (at)
    #endif
    """
    # Takes lines of two numbers of up to 8 digits that end in LF, and returns where it stopped, which may be at once.
    const uint8_t* read_pairs "walkrank_read_pairs"(
        const uint8_t* at, const uint8_t* end, uint8_t delimiter, int32_t* left, int32_t* right, Py_ssize_t* rows,
        Py_ssize_t capacity,
    ) noexcept nogil
