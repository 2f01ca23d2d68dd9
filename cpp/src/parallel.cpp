// Counts the cores that the process may use, and shares work among threads.
#include "parallel.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <condition_variable>
#include <exception>
#include <fstream>
#include <limits>
#include <mutex>
#include <stdexcept>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#ifndef _WIN32
#include <pthread.h>
#endif
#ifdef __linux__
#include <sched.h>
#endif

namespace borderfield {
namespace {

constexpr double no_quota = std::numeric_limits<double>::infinity();

// The CPU quota of one Linux control group, rounded up to whole cores.
double cores_of_group(const std::string& group) {
    double quota = 0;
    double period = 0;
    // Version 2 writes "max" for no quota, which fails to parse; version 1 writes -1.
    if (!(std::ifstream("/sys/fs/cgroup" + group + "/cpu.max") >> quota >> period)) {
        std::ifstream("/sys/fs/cgroup/cpu" + group + "/cpu.cfs_quota_us") >> quota;
        std::ifstream("/sys/fs/cgroup/cpu" + group + "/cpu.cfs_period_us") >> period;
    }
    return quota > 0 && period > 0 ? std::ceil(quota / period) : no_quota;
}

// The tightest quota of the process's control group and those above it.
double quota_cores() {
    double cores = cores_of_group("");
    std::ifstream groups("/proc/self/cgroup");
    for (std::string line; std::getline(groups, line);) {
        const auto start = line.find(":/");
        const bool governs_cpu = line.rfind("0::", 0) == 0 || line.find(":cpu,") < start ||
                                 line.find("cpu:/") != std::string::npos;
        if (start == std::string::npos || !governs_cpu) continue;
        for (auto group = line.substr(start + 1); group.size() > 1; group.erase(group.rfind('/'))) {
            cores = std::min(cores, cores_of_group(group));
        }
    }
    return cores;
}

unsigned affinity_cores() {
#ifdef __linux__
    cpu_set_t cores;
    if (sched_getaffinity(0, sizeof cores, &cores) == 0) return CPU_COUNT(&cores);
#endif
    return std::max(std::thread::hardware_concurrency(), 1u);
}

// Linux often queues a new thread behind its creator, and takes milliseconds to move it to a free
// core: as long as a million paths take. Barring it from this core for a moment moves it at once.
void move_off_this_core([[maybe_unused]] std::thread& thread) {
#if defined(__linux__) && !defined(__ANDROID__)
    cpu_set_t allowed;
    const int here = sched_getcpu();
    if (here < 0 || sched_getaffinity(0, sizeof allowed, &allowed) != 0) return;
    cpu_set_t others = allowed;
    CPU_CLR(here, &others);
    if (pthread_setaffinity_np(thread.native_handle(), sizeof others, &others) == 0) {
        pthread_setaffinity_np(thread.native_handle(), sizeof allowed, &allowed);
    }
#endif
}

// The quota is read when the library loads. If it were read on first use, a fork() at that moment
// would leave the child with a lock that is never released.
const double quota = quota_cores();

// The threads of one call of `run_workers`.
struct Crew {
    const std::thread::id caller = std::this_thread::get_id();
    std::mutex mutex;
    std::condition_variable one_ended;
    std::size_t ended = 0;
    std::exception_ptr cancelled_by;
};
thread_local Crew* own_crew = nullptr;

}  // namespace

void (*check_signals)() = nullptr;

void cancel_workers() {
    if (!own_crew) return;
    const std::lock_guard lock(own_crew->mutex);
    if (!own_crew->cancelled_by) own_crew->cancelled_by = std::current_exception();
}

void throw_if_cancelled() {
    try {
        if (check_signals && (!own_crew || own_crew->caller == std::this_thread::get_id()))
            check_signals();
    } catch (...) {
        cancel_workers();
        throw;
    }
    if (!own_crew) return;
    const std::lock_guard lock(own_crew->mutex);
    if (own_crew->cancelled_by) throw std::runtime_error("the work was cancelled");
}

bool around_forks([[maybe_unused]] void (*before)(), [[maybe_unused]] void (*in_parent)(),
                  [[maybe_unused]] void (*in_child)()) {
#ifdef _WIN32
    return false;
#else
    return pthread_atfork(before, in_parent, in_child) == 0;
#endif
}

unsigned available_threads() {
    const unsigned cores = affinity_cores();
    return quota >= 1 && quota < cores ? static_cast<unsigned>(quota) : cores;
}

void run_workers(unsigned threads, const std::function<void(unsigned)>& work) {
    if (threads <= 1) return work(0);

    Crew crew;
    std::vector<std::thread> started;
    std::vector<std::exception_ptr> failures(threads);
    const auto guarded = [&](unsigned worker, const auto& step) {
        Crew* const outer = std::exchange(own_crew, &crew);
        try {
            step(worker);
        } catch (...) {
            if (!failures[worker]) failures[worker] = std::current_exception();
        }
        own_crew = outer;
    };
    const auto run_started = [&](unsigned worker) {
        guarded(worker, work);
        const std::lock_guard lock(crew.mutex);
        ++crew.ended;
        crew.one_ended.notify_one();
    };
    // Only the calling thread hears of signals, so it must listen until the others have ended.
    const auto listen = [&](unsigned) {
        while (check_signals) {
            std::unique_lock lock(crew.mutex);
            const auto have_ended = [&] { return crew.ended == started.size(); };
            if (crew.one_ended.wait_for(lock, between_cancel_checks, have_ended)) return;
            lock.unlock();
            throw_if_cancelled();
        }
    };
    started.reserve(threads - 1);
    try {
        for (unsigned worker = 1; worker < threads; ++worker) {
            move_off_this_core(started.emplace_back(run_started, worker));
        }
    } catch (const std::exception&) {
        // The system refused a thread. Those that did start share the work.
    }
    guarded(0, work);
    guarded(0, listen);
    for (auto& thread : started) thread.join();
    if (crew.cancelled_by) std::rethrow_exception(crew.cancelled_by);
    for (const auto& failure : failures) {
        if (failure) std::rethrow_exception(failure);
    }
}

void run_tasks(std::size_t count, std::size_t task_size, unsigned threads, const CancelCheck& poll,
               const std::function<void(std::size_t, std::size_t)>& task) {
    // Starting a thread costs about as much as a task, so each thread must have at least two.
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
                        bool was_polled = false;
                        try {
                            if (worker == 0 && begin > 0 && poll) poll();
                            was_polled = true;
                            task(begin, std::min(begin + task_size, count));
                        } catch (...) {
                            next = count;
                            if (!was_polled) cancel_workers();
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

}  // namespace borderfield
