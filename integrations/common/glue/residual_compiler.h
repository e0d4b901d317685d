/* Hints to the compiler. Both hosts also build with MSVC, which has none of GCC's. */

#ifndef RESIDUAL_COMPILER_H
#define RESIDUAL_COMPILER_H

#ifdef __GNUC__
#define RESIDUAL_LIKELY(condition) __builtin_expect(!!(condition), 1)
#define RESIDUAL_RARELY(condition) __builtin_expect(!!(condition), 0)
#define RESIDUAL_INLINE            __attribute__((always_inline)) inline
#define RESIDUAL_NOINLINE          __attribute__((noinline))
#else
#define RESIDUAL_LIKELY(condition) (condition)
#define RESIDUAL_RARELY(condition) (condition)
#define RESIDUAL_INLINE            inline
#define RESIDUAL_NOINLINE
#endif

#endif
