// A propagation model as the search needs it: fields for links, and upper bounds for ranges of
// them.
#pragma once

#include <memory>
#include <vector>

#include "search/scene.hpp"

namespace borderfield::search {

// A model at one frequency. Fields are for 1 kW e.r.p.
class Propagation {
public:
    virtual ~Propagation() = default;

    // The field of each link. Where its mean ground or its receiver's ground is unknown, this is an
    // upper bound over any ground there.
    virtual void predict(const std::vector<Link>& links, std::vector<double>& dbuvm) = 0;

    // An upper bound: no link in the range is predicted above it.
    virtual double highest_dbuvm(const PathRange& paths) const = 0;

    // A receiver on land whose horizon is above this angle has a field more than `drop_db` under
    // `highest_dbuvm`. The angle is infinite if no horizon is sure to cost that much.
    virtual double blocking_horizon_deg(const PathRange& paths, double drop_db) const = 0;
};

// The scene's model, which must be Model::p1546 or Model::free_space.
std::unique_ptr<Propagation> make_propagation(const Scene& scene, double frequency_mhz);

}  // namespace borderfield::search
