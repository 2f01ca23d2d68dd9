// Hands out numbered jobs, whose neighbours in number are neighbours on the ground.
//
// Threads that took turns at one counter would all want the same terrain at the same time, and wait
// while one of them prepared it. So each has a lane of jobs, and helps in others once that is done.
#pragma once

#include <atomic>
#include <vector>

namespace borderfield::search {

// The jobs from 0 up to a count, in lanes of equal length.
class JobQueue {
public:
    JobQueue(std::size_t jobs, std::size_t lanes) : jobs_(jobs), next_(lanes) {
        for (std::size_t lane = 0; lane < lanes; ++lane) next_[lane] = start_of(lane);
    }

    // The lane that a new thread starts in.
    std::size_t join() { return joined_++; }

    // Takes a job from `lane`, or else moves on to a lane that has one. It is false if none has.
    bool take(std::size_t& lane, std::size_t& job) {
        for (std::size_t tried = 0; tried < next_.size(); ++tried, ++lane) {
            lane %= next_.size();
            if ((job = next_[lane]++) < start_of(lane + 1)) return true;
        }
        return false;
    }

private:
    std::size_t start_of(std::size_t lane) const { return lane * jobs_ / next_.size(); }

    std::size_t jobs_;
    std::vector<std::atomic<std::size_t>> next_;
    std::atomic<std::size_t> joined_{0};
};

}  // namespace borderfield::search
