"""The AVX2 versions of the kernels in vectors.py. Each handles the whole groups of four, and leaves the rest to it.

Only these functions are compiled for AVX2, so the build runs on any processor. Other architectures get empty ones.
"""

cdef extern from *:
    """
    #if defined(__x86_64__)
    #include <immintrin.h>
    #define WIDE static __attribute__((target("avx2,popcnt")))
    #define LOAD _mm256_loadu_pd
    #define SIZE(x) _mm256_andnot_pd(_mm256_set1_pd(-0.0), x)
    #define ABOVE(x, y) _mm256_movemask_pd(_mm256_cmp_pd(x, y, _CMP_GT_OQ))

    static int has_avx2(void) { return __builtin_cpu_supports("avx2"); }

    /* For each set of lanes, the numbers of its members. */
    static const int LANES[16][4] = {
        {0}, {0}, {1}, {0, 1}, {2}, {0, 2}, {1, 2}, {0, 1, 2},
        {3}, {0, 3}, {1, 3}, {0, 1, 3}, {2, 3}, {0, 2, 3}, {1, 2, 3}, {0, 1, 2, 3},
    };

    WIDE inline int list_group(__m256d group, int first, double threshold, int* listed) {
        int lanes = _mm256_movemask_pd(_mm256_cmp_pd(SIZE(group), _mm256_set1_pd(threshold), _CMP_NLE_UQ));
        __m128i members = _mm_add_epi32(_mm_loadu_si128((const __m128i*)LANES[lanes]), _mm_set1_epi32(first));
        _mm_storeu_si128((__m128i*)listed, members);
        return __builtin_popcount(lanes);
    }

    WIDE int wide_list_above(const double* value, int end, double threshold, int* listed) {
        int count = 0;
        for (int k = 0; k < end; k += 4) count += list_group(LOAD(value + k), k, threshold, listed + count);
        return count;
    }

    WIDE int wide_list_firsts_above(const double* pairs, int end, double threshold, int* listed) {
        int count = 0;
        for (int k = 0; k < end; k += 4) {
            __m256d firsts = _mm256_unpacklo_pd(LOAD(pairs + 2 * k), LOAD(pairs + 2 * k + 4));
            count += list_group(_mm256_permute4x64_pd(firsts, 0xD8), k, threshold, listed + count);
        }
        return count;
    }

    WIDE int wide_greatest_ratio(const double* top, const double* bottom, int end, double* best) {
        __m256d ratio = _mm256_set1_pd(*best);
        int chosen = -1;
        for (int group = 0; group < end; group += 4) {
            if (!ABOVE(LOAD(top + group), ratio * LOAD(bottom + group))) continue;
            for (int k = group; k < group + 4; k++) {
                if (top[k] > *best * bottom[k]) chosen = k, *best = top[k] / bottom[k];
            }
            ratio = _mm256_set1_pd(*best);
        }
        return chosen;
    }

    WIDE double wide_least_ratio(const double* top, const double* bottom, int end, double shift, double least) {
        for (int group = 0; group < end; group += 4) {
            if (!ABOVE(least * LOAD(bottom + group), LOAD(top + group) + shift)) continue;
            for (int k = group; k < group + 4; k++) {
                if (top[k] + shift < least * bottom[k]) least = (top[k] + shift) / bottom[k];
            }
        }
        return least;
    }

    WIDE void wide_dot(const double* first, const double* second, int end, double* sums) {
        __m256d total = _mm256_setzero_pd();
        for (int k = 0; k < end; k += 4) total += LOAD(first + k) * LOAD(second + k);
        _mm256_storeu_pd(sums, total);
    }

    WIDE void wide_subtract_multiple(double* target, const double* source, double factor, int end) {
        for (int k = 0; k < end; k += 4) _mm256_storeu_pd(target + k, LOAD(target + k) - factor * LOAD(source + k));
    }

    WIDE void wide_update_norms(
        double* norm, const double* entry, const double* overlap, double square, double cross, double least, int end
    ) {
        for (int k = 0; k < end; k += 4) {
            __m256d x = LOAD(entry + k), before = LOAD(norm + k);
            __m256d after = _mm256_max_pd(_mm256_set1_pd(least), before + x * (x * square + cross * LOAD(overlap + k)));
            __m256d is_changed = _mm256_cmp_pd(x, _mm256_setzero_pd(), _CMP_NEQ_UQ);
            _mm256_storeu_pd(norm + k, _mm256_blendv_pd(before, after, is_changed));
        }
    }

    WIDE void wide_square_violations(
        double* square, const double* value, const double* lower, const double* upper, double tolerance, int end
    ) {
        for (int k = 0; k < end; k += 4) {
            __m256d excess = _mm256_max_pd(LOAD(value + k) - LOAD(upper + k), LOAD(lower + k) - LOAD(value + k));
            __m256d counts = _mm256_cmp_pd(excess, _mm256_set1_pd(tolerance), _CMP_GT_OQ);
            _mm256_storeu_pd(square + k, _mm256_and_pd(excess * excess, counts));
        }
    }
    #else
    #define has_avx2() 0
    #define wide_list_above(...) 0
    #define wide_list_firsts_above(...) 0
    #define wide_greatest_ratio(...) 0
    #define wide_least_ratio(...) 0
    #define wide_dot(...)
    #define wide_subtract_multiple(...)
    #define wide_update_norms(...)
    #define wide_square_violations(...)
    #endif
    """
    bint has_avx2() noexcept nogil
    int wide_list_above(const double* value, int end, double threshold, int* listed) noexcept nogil
    int wide_list_firsts_above(const double* pairs, int end, double threshold, int* listed) noexcept nogil
    int wide_greatest_ratio(const double* top, const double* bottom, int end, double* best) noexcept nogil
    double wide_least_ratio(const double* top, const double* bottom, int end, double shift, double least) noexcept nogil
    void wide_dot(const double* first, const double* second, int end, double* sums) noexcept nogil
    void wide_subtract_multiple(double* target, const double* source, double factor, int end) noexcept nogil
    void wide_update_norms(
        double* norm, const double* entry, const double* overlap, double square, double cross, double least, int end
    ) noexcept nogil
    void wide_square_violations(
        double* square, const double* value, const double* lower, const double* upper, double tolerance, int end
    ) noexcept nogil
