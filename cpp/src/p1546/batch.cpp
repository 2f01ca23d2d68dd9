// Cuts a batch into blocks for the kernel, and reports the first invalid path.
#include "p1546/batch.hpp"

#include <algorithm>
#include <memory>

#include "p1546/errors.hpp"

namespace borderfield::p1546 {
namespace {

constexpr std::size_t paths_per_task = 8192;

// The inputs of a batch that all its paths share.
struct Shared {
    Values values;
    std::uint64_t varying = 0;  // a bit for each input that is not shared

    explicit Shared(const Batch& batch) {
        for (unsigned id = 0; id < in::count; ++id) {
            const bool varies = !batch.inputs[id].layout.is_one_element();
            values[id] = varies ? not_given : batch.inputs[id].at(0);
            varying |= std::uint64_t{varies} << id;
        }
    }

    bool varies(unsigned id) const { return varying >> id & 1; }

    // The first one that is out of range, or `in::count` if none is.
    template <class Real>
    unsigned first_invalid() const {
        unsigned id = 0;
        while (id < in::count && (varies(id) || is_within<Real>(id, values[id]))) ++id;
        return id;
    }
};

// One batch, ready to run. Threads may call `run` at once, on separate ranges of paths.
template <class Real>
class Runner {
public:
    Runner(const Batch& batch, const Shared& shared, std::size_t count, Quantity quantity,
           const Options& options)
        : batch_(batch),
          shared_(shared),
          quantity_(quantity),
          options_(options),
          kernel_(kernel_for<Real>(options.simd ? *options.simd : simd_level(), count)) {
        for (unsigned id = 0; id < in::count; ++id) {
            if (!shared.varies(id)) continue;
            in_place_[id] = batch.inputs[id].in_place<Real>();
            if (in_place_[id] == direct_out_) direct_out_ = nullptr;
        }
        make_plan(kernel_, shared.values.data(), shared.varying, plan_);
    }

    void run_all(std::size_t count, const CancelCheck& poll) const {
        if (count < paths_per_task) return run(0, count);
        const std::size_t first = lead_in();
        run(0, first);
        run_tasks(count - first, paths_per_task, options_.threads, poll,
                  [&](std::size_t begin, std::size_t end) { run(first + begin, first + end); });
    }

private:
    friend class Runner<float>;

    static constexpr std::size_t block_size = block_size_for<Real>;

    struct Scratch {
        BlockOf<Real> block;
        WorkspaceOf<Real> work;
        alignas(64) Real results[block_size];
        alignas(64) Real inputs[in::count][block_size];
        PathIndex invalid[block_size];
        std::size_t invalid_count;
    };

    // How many paths come before most inputs reach the start of a cache line. Blocks that start
    // there are a tenth faster, and large arrays from one allocator tend to be off by the same
    // amount.
    std::size_t lead_in() const {
        constexpr std::size_t per_line = 64 / sizeof(Real);
        unsigned votes[per_line] = {};
        for (const Real* values : in_place_) {
            const auto address = reinterpret_cast<std::uintptr_t>(values);
            if (values) ++votes[(0 - address) / sizeof(Real) % per_line];
        }
        return std::max_element(votes, votes + per_line) - votes;
    }

    void run(std::size_t begin, std::size_t end) const {
        Scratch scratch;
        scratch.block = plan_.block;
        for (; begin < end; begin += block_size) {
            const std::size_t count = std::min(block_size, end - begin);
            const bool direct = direct_out_ && spare_lanes(count) == 0;
            Real* const results = direct ? direct_out_ + begin : scratch.results;
            calculate(begin, count, scratch, results);
            if (scratch.invalid_count > 0) settle_invalid(begin, scratch, results);
            if (!direct) batch_.out.write(begin, count, results);
        }
    }

    std::size_t spare_lanes(std::size_t count) const { return (0 - count) & (kernel_.lanes - 1); }

    // Points the block at its inputs: in place if possible, else at copies padded to whole vectors.
    void load(std::size_t begin, std::size_t count, Scratch& scratch) const {
        BlockOf<Real>& block = scratch.block;
        block.count = count;
        const std::size_t spare = spare_lanes(count);
        auto* buffer = scratch.inputs;
        for (unsigned id = 0; id < in::count; ++id) {
            if (in_place_[id] && spare == 0) {
                block.values[id] = in_place_[id] + begin;
            } else if (shared_.varies(id)) {
                batch_.inputs[id].copy(begin, count, *buffer);
                std::fill_n(*buffer + count, spare, (*buffer)[count - 1]);
                block.values[id] = *buffer++;
            }
        }
    }

    // Gives the results of one block, and lists its invalid paths, whose results are NaN.
    void calculate(std::size_t begin, std::size_t count, Scratch& scratch, Real* results) const {
        load(begin, count, scratch);
        kernel_.predict(plan_, scratch.block, scratch.work, quantity_, results);
        scratch.invalid_count = kernel_.find_invalid(scratch.block, scratch.work, scratch.invalid);
        for (std::size_t k = 0; k < scratch.invalid_count; ++k) {
            results[scratch.invalid[k]] = static_cast<Real>(not_given);
        }
    }

    void settle_invalid(std::size_t begin, const Scratch& scratch, Real* results) const {
        if constexpr (is_single<Real>) redo_in_double(begin, scratch, results);
        if (options_.errors == OnError::nan) return;
        for (std::size_t k = 0; k < scratch.invalid_count; ++k) {
            if (!given(results[scratch.invalid[k]])) raise(begin + scratch.invalid[k]);
        }
    }

    // A path that is invalid as floats may only be too large or too small for them.
    void redo_in_double(std::size_t begin, const Scratch& scratch, Real* results) const {
        using Exact = Runner<double>;
        const Exact exact(batch_, shared_, Exact::block_size, quantity_, options_);
        const std::unique_ptr<typename Exact::Scratch> redone(new typename Exact::Scratch);
        redone->block = exact.plan_.block;
        const PathIndex* const end = scratch.invalid + scratch.invalid_count;
        for (const PathIndex* path = scratch.invalid; path < end;) {
            const std::size_t first = *path;
            const std::size_t count = std::min(Exact::block_size, end[-1] + 1 - first);
            exact.calculate(begin + first, count, *redone, redone->results);
            for (; path < end && *path < first + count; ++path) {
                results[*path] = static_cast<Real>(redone->results[*path - first]);
            }
        }
    }

    [[noreturn]] void raise(std::size_t index) const {
        Values path;
        for (unsigned id = 0; id < in::count; ++id) path[id] = batch_.inputs[id].at(index);
        path_error(path.data())
            .raise(batch_.shape.empty() ? std::nullopt : std::optional(index), batch_.shape);
    }

    const Batch& batch_;
    const Shared& shared_;
    const Quantity quantity_;
    const Options& options_;
    const Kernel<Real>& kernel_;
    // The varying inputs that the kernel can read where they lie. The others are null.
    const Real* in_place_[in::count] = {};
    // The caller's array, or null if the results must go through a buffer.
    Real* direct_out_ = batch_.out.in_place<Real>();
    PlanOf<Real> plan_;
};

void fill_with_nan(const Output& out, std::size_t count, const CancelCheck& poll) {
    const std::vector<double> nans(std::min(count, paths_per_task), not_given);
    run_tasks(count, nans.size(), 1, poll, [&](std::size_t begin, std::size_t end) {
        out.write(begin, end - begin, nans.data());
    });
}

}  // namespace

void predict(const Batch& batch, Quantity quantity, const Options& options,
             const CancelCheck& poll) {
    std::size_t count = 1;
    for (std::size_t size : batch.shape) count *= size;
    if (count == 0) return;
    const Shared shared(batch);
    if (options.precision == Precision::single && shared.first_invalid<float>() == in::count) {
        return Runner<float>(batch, shared, count, quantity, options).run_all(count, poll);
    }
    const unsigned invalid = shared.first_invalid<double>();
    if (invalid == in::count) {
        return Runner<double>(batch, shared, count, quantity, options).run_all(count, poll);
    }
    if (options.errors == OnError::nan) return fill_with_nan(batch.out, count, poll);
    range_error(invalid, shared.values[invalid])
        ->raise(batch.inputs[invalid].is_array() ? std::optional<std::size_t>(0) : std::nullopt,
                batch.shape);
}

}  // namespace borderfield::p1546
