// Speed ceiling: the cannibalism model compiled in by hand, widest vectors of this machine, all cores.
// Tracks min, max and mean over the second half, as a scan does. For timing only: the memory weights
// have the right count and size, and are not the scheme's. pece updates all Q modes at every step, where
// fracscan updates only the fast ones, so only pwca is a ceiling for the same work.
// usage: ceiling pwca|pece MEMBERS STEPS   -> member-steps per second     (-DREAL=double -DQ=45 for f64)
#include <immintrin.h>
#include <math.h>
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#ifndef REAL
#define REAL float
#endif
#ifndef Q
#define Q 24
#endif
#ifdef __AVX512F__
#define BYTES 64
#else
#define BYTES 32
#endif
#define W (int)(BYTES / sizeof(REAL))
#define R(x) ((REAL)(x))
typedef REAL V __attribute__((vector_size(BYTES)));

static inline V lo(V a, V b) {
    V r;
    for (int i = 0; i < W; i++)
        r[i] = a[i] < b[i] ? a[i] : b[i];
    return r;
}

static inline V hi(V a, V b) {
    V r;
    for (int i = 0; i < W; i++)
        r[i] = a[i] > b[i] ? a[i] : b[i];
    return r;
}

static inline void rhs(V n, V p, V b2, V *dn, V *dp) {
    V g = n * p / (R(.3) + n), e = R(.7) * p;
    *dn = n * (R(1) - n) - R(.3) * g;
    *dp = R(.2) * g + R(.1) * p - b2 * e * p / (R(1) + e);
}

typedef struct {
    V lo[2], hi[2], sum[2];
} Seen;

static inline void see(Seen *s, V n, V p) {
    s->lo[0] = lo(s->lo[0], n);
    s->hi[0] = hi(s->hi[0], n);
    s->sum[0] += n;
    s->lo[1] = lo(s->lo[1], p);
    s->hi[1] = hi(s->hi[1], p);
    s->sum[1] += p;
}

static double total(Seen *s) {
    V t = s->lo[0] + s->lo[1] + s->hi[0] + s->hi[1] + s->sum[0] + s->sum[1];
    double r = 0;
    for (int i = 0; i < W; i++)
        r += t[i];
    return r;
}

static V b2_of(long first, long members) {
    V b;
    for (int i = 0; i < W; i++)
        b[i] = .26 + .14 * (first + i) / members;
    return b;
}

enum { UM = 4, UP = 2 }; // independent vectors in flight, to hide the divider's latency

static double pwca(long first, long members, long steps) {
    V n[UM], p[UM], b2[UM], dn, dp;
    Seen s[UM] = {0};
    double r = 0;
    for (int k = 0; k < UM; k++) {
        n[k] = p[k] = (V){0} + R(.5);
        b2[k] = b2_of(first + k * W, members);
        s[k].lo[0] = s[k].lo[1] = n[k];
    }
    for (long i = 0; i < steps / 2; i++)
        for (int k = 0; k < UM; k++) {
            rhs(n[k], p[k], b2[k], &dn, &dp);
            n[k] += R(.13) * dn;
            p[k] += R(.13) * dp;
        }
    for (long i = steps / 2; i < steps; i++)
        for (int k = 0; k < UM; k++) {
            rhs(n[k], p[k], b2[k], &dn, &dp);
            n[k] += R(.13) * dn;
            p[k] += R(.13) * dp;
            see(&s[k], n[k], p[k]);
        }
    for (int k = 0; k < UM; k++)
        r += total(&s[k]);
    return r;
}

static REAL eps[Q], wp[Q], wc[Q];

static double pece(long first, long members, long steps) {
    V u[Q][UP][2] = {0}, f[UP][2], b2[UP], x0 = (V){0} + R(.5);
    Seen s[UP] = {0};
    double r = 0;
    for (int k = 0; k < UP; k++) {
        b2[k] = b2_of(first + k * W, members);
        rhs(x0, x0, b2[k], &f[k][0], &f[k][1]);
        s[k].lo[0] = s[k].lo[1] = x0;
    }
    for (long i = 0; i < steps; i++) {
        V p[UP][2], c[UP][2], g0, g1;
        for (int k = 0; k < UP; k++)
            for (int d = 0; d < 2; d++) {
                p[k][d] = x0 + R(.13) * f[k][d];
                c[k][d] = x0 + R(.12) * f[k][d];
            }
#pragma GCC unroll 1
        for (int q = 0; q < Q; q++)
            for (int k = 0; k < UP; k++)
                for (int d = 0; d < 2; d++) {
                    V m = u[q][k][d];
                    p[k][d] += wp[q] * m;
                    c[k][d] += wc[q] * m;
                    u[q][k][d] = m + (f[k][d] - eps[q] * m);
                }
        for (int k = 0; k < UP; k++) {
            rhs(p[k][0], p[k][1], b2[k], &g0, &g1);
            V n = c[k][0] + R(.07) * g0, y = c[k][1] + R(.07) * g1;
            rhs(n, y, b2[k], &f[k][0], &f[k][1]);
            if (2 * i >= steps)
                see(&s[k], n, y);
        }
    }
    for (int k = 0; k < UP; k++)
        r += total(&s[k]);
    return r;
}

int main(int argc, char **argv) {
    if (argc != 4)
        return 2;
    int map = !strcmp(argv[1], "pwca");
    long members = atol(argv[2]), steps = atol(argv[3]), tile = (map ? UM : UP) * W;
    for (int q = 0; q < Q; q++) {
        double d = 17. / Q, s = 10 * exp(-d * q);
        eps[q] = -expm1(-s);
        wp[q] = .0124 * d * pow(s, .1) * exp(-s);
        wc[q] = .9 * wp[q];
    }
    double sum = 0, start = omp_get_wtime();
#pragma omp parallel for reduction(+ : sum) schedule(dynamic)
    for (long first = 0; first < members; first += tile) {
        _mm_setcsr(_mm_getcsr() | 0x8040);
        sum += map ? pwca(first, members, steps) : pece(first, members, steps);
    }
    printf("%.4g\n", members * steps / (omp_get_wtime() - start));
    return !isfinite(sum);
}
