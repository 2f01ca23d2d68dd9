#include "p1546/tasks.hpp"

#include <algorithm>
#include <atomic>
#include <exception>
#include <mutex>

#include "parallel.hpp"

namespace borderfield::p1546 {

void run_tasks(std::size_t count, std::size_t task_size, unsigned threads, const Poll& poll,
               const Task& task) {
    // Starting a thread costs about as much as a task.
    const std::size_t useful_threads = std::max<std::size_t>(count / (2 * task_size), 1);
    if (threads == 0) threads = useful_threads > 1 ? available_threads() : 1;

    std::atomic<std::size_t> next{0};
    std::mutex failure_lock;
    std::exception_ptr failure;
    std::size_t failed_at = count;
    // Tasks are drawn in order, so all before a failed one are already under way, and will finish.
    run_workers(static_cast<unsigned>(std::min<std::size_t>(threads, useful_threads)),
                [&](unsigned worker) {
                    for (std::size_t begin; (begin = next.fetch_add(task_size)) < count;) {
                        try {
                            if (worker == 0 && begin > 0 && poll) poll();
                            task(begin, std::min(begin + task_size, count));
                        } catch (...) {
                            next = count;
                            const std::lock_guard<std::mutex> hold(failure_lock);
                            if (begin < failed_at) {
                                failed_at = begin;
                                failure = std::current_exception();
                            }
                        }
                    }
                });
    if (failure) std::rethrow_exception(failure);
}

}  // namespace borderfield::p1546
