// Shares a batch between threads, so that the error raised is always that of its first bad path.
#pragma once

#include <cstddef>
#include <functional>

namespace borderfield::p1546 {

// Called now and then on the calling thread. It may throw, to stop the batch.
using Poll = std::function<void()>;

using Task = std::function<void(std::size_t begin, std::size_t end)>;

// Calls `task` on ranges of `task_size` that cover [0, count). `threads` is as in Options.
void run_tasks(std::size_t count, std::size_t task_size, unsigned threads, const Poll& poll,
               const Task& task);

}  // namespace borderfield::p1546
