// Cuts a batch into blocks for the kernel, and reports the first invalid path.
#include "p1546/batch.hpp"

#include <algorithm>

#include "p1546/errors.hpp"

namespace borderfield::p1546 {
namespace {

constexpr std::size_t paths_per_task = 8192;

// One batch, ready to run. Threads may call `run` at once, on separate ranges of paths.
class Runner {
public:
    Runner(const Batch& batch, std::size_t count, Quantity quantity, const Options& options)
        : batch_(batch),
          quantity_(quantity),
          errors_(options.errors),
          kernel_(kernel_for(options.simd ? *options.simd : simd_level(), count)) {
        Values shared;
        std::uint64_t varying = 0;
        for (unsigned id = 0; id < in::count; ++id) {
            const Operand& input = batch.inputs[id];
            shared[id] = input.at(0);
            if (!input.layout.is_one_element()) {
                varying |= std::uint64_t{1} << id;
                varying_.push_back({id, input.in_place()});
                if (input.in_place() == direct_out_) direct_out_ = nullptr;
            } else if (const auto error = range_error(id, shared[id])) {
                all_invalid_ = true;
                if (errors_ == OnError::nan) continue;
                error->raise(input.is_array() ? std::optional<std::size_t>(0) : std::nullopt,
                             batch.shape);
            }
        }
        make_plan(kernel_, shared.data(), varying, plan_);
    }

    // How many paths come before most inputs reach the start of a cache line. Blocks that start
    // there are a tenth faster, and large arrays from one allocator tend to be off by the same
    // amount.
    std::size_t lead_in() const {
        constexpr std::size_t per_line = 64 / sizeof(double);
        unsigned votes[per_line] = {};
        for (const auto& [id, values] : varying_) {
            const auto address = reinterpret_cast<std::uintptr_t>(values);
            if (values) ++votes[(0 - address) / sizeof(double) % per_line];
        }
        return std::max_element(votes, votes + per_line) - votes;
    }

    void run(std::size_t begin, std::size_t end) const {
        Scratch scratch;
        scratch.block = plan_.block;
        for (; begin < end; begin += block_size) {
            run_block(begin, std::min(block_size, end - begin), scratch);
        }
    }

private:
    struct Scratch {
        Block block;
        Workspace work;
        alignas(64) double results[block_size];
        alignas(64) double inputs[in::count][block_size];
    };

    // Points the block at its inputs: in place if possible, else at copies padded to whole vectors.
    void load(std::size_t begin, std::size_t count, Scratch& scratch) const {
        Block& block = scratch.block;
        block.count = count;
        const std::size_t spare = (0 - count) & (kernel_.lanes - 1);
        auto* buffer = scratch.inputs;
        for (const auto& [id, values] : varying_) {
            if (values && spare == 0) {
                block.values[id] = values + begin;
            } else {
                batch_.inputs[id].copy(begin, count, *buffer);
                std::fill_n(*buffer + count, spare, (*buffer)[count - 1]);
                block.values[id] = *buffer++;
            }
        }
    }

    void run_block(std::size_t begin, std::size_t count, Scratch& scratch) const {
        if (all_invalid_) {
            std::fill_n(scratch.results, count, not_given);
            return batch_.out.write(begin, count, scratch.results);
        }
        load(begin, count, scratch);
        double* const out = count % kernel_.lanes == 0 ? direct_out_ : nullptr;
        double* const results = out ? out + begin : scratch.results;
        kernel_.predict(plan_, scratch.block, scratch.work, quantity_, results);

        std::uint8_t invalid[block_size];
        const std::size_t invalid_count =
            kernel_.find_invalid(scratch.block, scratch.work, invalid);
        for (std::size_t k = 0; k < invalid_count; ++k) results[invalid[k]] = not_given;
        if (invalid_count > 0 && errors_ == OnError::raise) raise(begin + invalid[0]);
        if (!out) batch_.out.write(begin, count, results);
    }

    [[noreturn]] void raise(std::size_t index) const {
        Values path;
        for (unsigned id = 0; id < in::count; ++id) path[id] = batch_.inputs[id].at(index);
        path_error(path.data())
            .raise(batch_.shape.empty() ? std::nullopt : std::optional(index), batch_.shape);
    }

    const Batch& batch_;
    const Quantity quantity_;
    const OnError errors_;
    const Kernel& kernel_;
    // The varying inputs, with their values if the kernel can read those in place.
    std::vector<std::pair<unsigned, const double*>> varying_;
    // The caller's array, or null if the results must go through a buffer.
    double* direct_out_ = batch_.out.in_place();
    bool all_invalid_ = false;
    Plan plan_;
};

}  // namespace

void predict(const Batch& batch, Quantity quantity, const Options& options,
             const CancelCheck& poll) {
    std::size_t count = 1;
    for (std::size_t size : batch.shape) count *= size;
    if (count == 0) return;
    const Runner runner(batch, count, quantity, options);
    const std::size_t lead_in = count >= paths_per_task ? runner.lead_in() : 0;
    runner.run(0, lead_in);
    run_tasks(
        count - lead_in, paths_per_task, options.threads, poll,
        [&](std::size_t begin, std::size_t end) { runner.run(lead_in + begin, lead_in + end); });
}

}  // namespace borderfield::p1546
