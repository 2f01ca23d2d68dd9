// Runs the search on several threads, while the calling thread reports progress and can cancel it.
//
// `run_tasks` would not do here. A worker keeps its state from one job to the next, and one job can
// take so long that it must be cancelled midway, or polled for by a caller that has no work left.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>
#include <utility>

#include "parallel.hpp"

namespace borderfield::search {

// The threads of one search. Only the thread that made the group calls `poll`.
class WorkerGroup {
public:
    explicit WorkerGroup(std::function<void()> poll) : poll_(std::move(poll)) {}

    // Runs `work` once on each thread, and throws the first exception that any of them met.
    void run(unsigned threads, const std::function<void()>& work) {
        run_workers(threads, [&](unsigned worker) {
            ++busy_;
            guarded(work);
            std::unique_lock lock(mutex_);
            --busy_;
            one_finished_.notify_one();
            while (worker == 0 &&
                   !one_finished_.wait_for(lock, poll_interval, [&] { return busy_ == 0; })) {
                lock.unlock();
                guarded([&] { checkpoint(); });
                lock.lock();
            }
        });
        if (failure_) std::rethrow_exception(failure_);
    }

    // Workers call this often. It throws once any thread has failed, which ends the worker. On the
    // calling thread it also polls, when that is due.
    void checkpoint() {
        if (failed_.load(std::memory_order_relaxed)) throw Stopped{};
        if (!poll_ || std::this_thread::get_id() != caller_ || Clock::now() < next_poll_) return;
        poll_();
        next_poll_ = Clock::now() + poll_interval;
    }

private:
    using Clock = std::chrono::steady_clock;
    static constexpr std::chrono::milliseconds poll_interval{50};
    // Thrown to end a worker because another has failed.
    struct Stopped {};

    void guarded(const std::function<void()>& work) {
        try {
            work();
        } catch (const Stopped&) {
        } catch (...) {
            const std::lock_guard lock(mutex_);
            if (!failure_) failure_ = std::current_exception();
            failed_ = true;
            cancel_workers();
        }
    }

    std::function<void()> poll_;
    std::thread::id caller_ = std::this_thread::get_id();
    Clock::time_point next_poll_ = Clock::now() + poll_interval;
    std::atomic<bool> failed_{false};
    std::atomic<unsigned> busy_{0};
    std::mutex mutex_;
    std::condition_variable one_finished_;
    std::exception_ptr failure_;
};

}  // namespace borderfield::search
