// Threads that live for one call. There is no pool, so there is nothing for fork() to break.
#pragma once

#include <cstddef>
#include <functional>

namespace borderfield {

// The cores that this process may use: its affinity mask, limited by its cgroup's CPU quota.
unsigned available_threads();

// Runs `work(worker)` for each worker below `threads`, and worker 0 on the calling thread. If the
// system refuses a thread, fewer run, so workers must draw their tasks from a common queue. Once
// all have ended, rethrows the exception of the lowest worker that threw.
void run_workers(unsigned threads, const std::function<void(unsigned)>& work);

// Called between tasks on the calling thread. It may throw, to cancel the tasks that are left.
using CancelCheck = std::function<void()>;

// Calls `task(begin, end)` on ranges of `task_size` that cover [0, count), on at most `threads`
// threads; 0 means every available core. If tasks throw, the exception of the earliest range is
// rethrown, so the error that a caller sees does not depend on the threads. `poll` may be empty.
void run_tasks(std::size_t count, std::size_t task_size, unsigned threads, const CancelCheck& poll,
               const std::function<void(std::size_t begin, std::size_t end)>& task);

}  // namespace borderfield
