// Threads that live for one call. There is no pool, so there is nothing for fork() to break.
#pragma once

#include <chrono>
#include <cstddef>
#include <functional>

namespace borderfield {

// The cores that this process may use: its affinity mask, limited by its cgroup's CPU quota.
unsigned available_threads();

// Runs `work(worker)` for each worker below `threads`, and worker 0 on the calling thread. If the
// system refuses a thread, fewer run, so workers must draw their tasks from a common queue. Once
// all have ended, rethrows the exception of the lowest worker that threw.
void run_workers(unsigned threads, const std::function<void(unsigned)>& work);

// Ends the long waits of the workers that this thread is one of. It is called while an exception is
// handled, and `run_workers` rethrows that one.
void cancel_workers();

// A thread that may wait long, as for a download, calls this at such intervals. It throws if the
// workers are cancelled, or if `check_signals` does.
void throw_if_cancelled();
inline constexpr std::chrono::milliseconds between_cancel_checks{50};

// Set once by a host that has signals of its own. It throws if one, such as Ctrl-C, is pending.
extern void (*check_signals)();

// Has each fork() call these: before it, and after it in either process. Returns whether it will.
bool around_forks(void (*before)(), void (*in_parent)(), void (*in_child)());

// Called between tasks on the calling thread. It may throw, to cancel the tasks that are left.
using CancelCheck = std::function<void()>;

// Calls `task(begin, end)` on ranges of `task_size` that cover [0, count), on at most `threads`
// threads; 0 means every available core. If tasks throw, the exception of the earliest range is
// rethrown, so the error that a caller sees does not depend on the threads. `poll` may be empty.
void run_tasks(std::size_t count, std::size_t task_size, unsigned threads, const CancelCheck& poll,
               const std::function<void(std::size_t begin, std::size_t end)>& task);

}  // namespace borderfield
