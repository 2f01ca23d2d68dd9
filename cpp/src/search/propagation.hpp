// A propagation model as the search needs it: values for links, and upper bounds for ranges.
#pragma once

#include <memory>
#include <vector>

#include "search/scene.hpp"

namespace borderfield::search {

// Fields are for 1 kW e.r.p.
class Propagation {
public:
    virtual ~Propagation() = default;

    // Where a link's ground is unsure, this is the highest field that any ground there gives.
    virtual void predict(const std::vector<Link>& links, std::vector<double>& dbuvm) = 0;

    // No link in the range is predicted above this.
    virtual double highest_dbuvm(const PathRange& paths) const = 0;

    // A receiver on land with a horizon above this angle gets more than `drop_db` less than that.
    virtual double blocking_horizon_deg(const PathRange& paths, double drop_db) const = 0;
};

// For Model::p1546 and Model::free_space.
std::unique_ptr<Propagation> make_propagation(const Scene& scene, double frequency_mhz);

}  // namespace borderfield::search
