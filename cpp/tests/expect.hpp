// What a test program needs: it ends with `return failures != 0;`.
#pragma once

#include <atomic>
#include <cstdio>

inline std::atomic<int> failures{0};

inline void expect(bool holds, const char* condition, const char* file, int line) {
    if (!holds && ++failures <= 20)
        std::fprintf(stderr, "%s:%d: not so: %s\n", file, line, condition);
}

#define EXPECT(...) expect((__VA_ARGS__), #__VA_ARGS__, __FILE__, __LINE__)
