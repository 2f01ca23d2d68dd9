// Threads that live for one call. There is no pool, so there is nothing for fork() to break.
#pragma once

#include <functional>

namespace borderfield {

// The cores that this process may use: its affinity mask, limited by its cgroup's CPU quota.
unsigned available_threads();

// Runs `work(worker)` for each worker below `threads`, and worker 0 on the calling thread. If the
// system refuses a thread, fewer run, so workers must draw their tasks from a common queue. Once
// all have ended, rethrows the exception of the lowest worker that threw.
void run_workers(unsigned threads, const std::function<void(unsigned)>& work);

}  // namespace borderfield
