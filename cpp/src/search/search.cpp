// Shares the tasks among threads, a site at a time, and has the exhaustive search.
#include "search/search.hpp"

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <stdexcept>
#include <tuple>

#include "geo/z_order.hpp"
#include "search/between_points.hpp"
#include "search/branch_and_bound.hpp"
#include "search/job_queue.hpp"
#include "search/worker_group.hpp"

namespace borderfield::search {
namespace {

// A job is the tasks of one site, which share what is learnt of its wedges. A site with more tasks
// than this becomes several jobs, so that no thread is left waiting.
constexpr std::size_t max_tasks_per_job = 64;

bool same_site(const Task& a, const Task& b) {
    return a.transmitter.place == b.transmitter.place && a.zones == b.zones;
}

// The tasks in an order that keeps terrain in cache and a site's transmitters together.
template <class AnyTask, class PlaceOf>
std::vector<std::size_t> visiting_order(const std::vector<AnyTask>& tasks, PlaceOf place_of) {
    std::vector<std::tuple<std::uint64_t, double, double, std::size_t>> keys;
    keys.reserve(tasks.size());
    for (const AnyTask& task : tasks) {
        const geo::LatLon place = place_of(task);
        keys.emplace_back(geo::z_order(place), place.lat_deg, place.lon_deg, keys.size());
    }
    std::sort(keys.begin(), keys.end());
    std::vector<std::size_t> order;
    order.reserve(keys.size());
    for (const auto& key : keys) order.push_back(std::get<3>(key));
    return order;
}

// The exhaustive search, which needs no bounds.
Peak every_point(Mast& mast, Subject& subject, std::size_t zone, WorkerGroup& workers) {
    Site& site = mast.site;
    const Zones& zones = mast.wedges.zones();
    Ray ray;
    std::vector<double> points_km;
    std::vector<Receiver> receivers;
    const auto measure = [&] {
        receivers.clear();
        for (const double km : points_km) receivers.emplace_back(km);
        subject.measure(ray, receivers, nullptr, -geo::infinity);
    };
    for (std::size_t inner = zone; inner < zone_count; ++inner) {
        const auto point = zones[inner]->nearest(site.frame);
        if (!point || site.frame.ground_km(point->length()) > longest_path_km) continue;
        ray.aim(site, point->azimuth_deg());
        points_km.assign(1, std::max(site.frame.ground_km(point->length()), shortest_path_km));
        measure();
    }
    for (int index = 0; index < site.lattice.rays(); ++index) {
        workers.checkpoint();
        ray.aim(site, site.lattice.azimuth_deg(index));
        ray.find_points(zones, zone, every_distance_km, points_km);
        measure();
    }
    return subject.peak();
}

// One thread's working state, which it reuses from site to site.
class Searcher {
public:
    Searcher(const Scene& scene, bool exhaustive, WorkerGroup& workers)
        : exhaustive_(exhaustive), workers_(workers), mast_(scene), cell_(mast_), between_(mast_) {}

    void move_to(const Task& task) { mast_.move_to(task.transmitter.place, task.zones); }

    Finding search(const Task& task, std::size_t index) {
        Finding finding;
        if (!mast_.site.bears_out(task.transmitter)) return finding;
        finding.lacks_site_height = mast_.site.lacks_height();
        for (std::size_t zone = 0; zone < zone_count; ++zone) {
            Peak& peak = finding.peaks[zone];
            if (finding.lacks_site_height || std::isnan(task.goals[zone].floor_dbuvm)) {
                peak.dbuvm = geo::unknown;
                continue;
            }
            workers_.checkpoint();
            mast_.probe.start(task.transmitter, index);
            // A search that stopped at a point that was enough has no bound to pass on.
            const bool has_outer =
                zone > 0 && finding.peaks[zone - 1].dbuvm <= task.goals[zone - 1].enough_dbuvm;
            const double outer_dbuvm = has_outer ? finding.peaks[zone - 1].dbuvm : geo::unknown;
            if (exhaustive_) {
                peak = every_point(mast_, cell_, zone, workers_);
            } else if (task.transmitter.between_points &&
                       mast_.site.scene.ground != Ground::anything) {
                peak = between_points(zone, task.goals[zone]);
            } else {
                peak = bounded(zone, task.goals[zone], outer_dbuvm);
            }
            if (std::isnan(peak.distance_km)) continue;
            finding.places[zone] =
                mast_.site.frame.place_at(geo::Vec2::heading(peak.azimuth_deg), peak.distance_km);
        }
        return finding;
    }

private:
    // A zone lies inside the one before it, whose field, if it was sought, is a bound on its own.
    Peak bounded(std::size_t zone, Goal goal, double outer_dbuvm) {
        if (!std::isnan(outer_dbuvm)) {
            // Without terrain the outer search may have skipped a point that beats its own by a
            // hair.
            const double bound_dbuvm = outer_dbuvm + tie_db;
            if (bound_dbuvm < goal.floor_dbuvm) return as_bound(bound_dbuvm);
            goal.floor_dbuvm = std::max(goal.floor_dbuvm, outer_dbuvm - goal.within_db_of_outer);
        }
        return branch_and_bound_.find(mast_, cell_, zone, goal);
    }

    Peak between_points(std::size_t zone, Goal goal) {
        between_.start();
        Peak peak = branch_and_bound_.find(mast_, between_, zone,
                                           {goal.floor_dbuvm - widest_miss_db, goal.enough_dbuvm});
        if (!peak.is_bound && peak.dbuvm <= goal.enough_dbuvm) peak = between_.refine(zone, goal);
        return peak.dbuvm < goal.floor_dbuvm ? as_bound(peak.dbuvm) : peak;
    }

    bool exhaustive_;
    WorkerGroup& workers_;
    Mast mast_;
    CellField cell_;
    BetweenPoints between_;
    BranchAndBound branch_and_bound_;
};

// Each thread gets a function of its own from `make_work`, which does a job and returns how many
// tasks that was.
template <class MakeWork>
void run_jobs(std::size_t jobs, std::size_t threads, const Poll& poll, MakeWork make_work) {
    std::atomic<std::size_t> done{0};
    WorkerGroup workers([&] {
        if (poll) poll(done);
    });
    JobQueue queue(jobs, std::min(threads, jobs));
    workers.run(unsigned(std::min(threads, jobs)), [&] {
        auto work = make_work(workers);
        for (std::size_t lane = queue.join(), job; queue.take(lane, job);) done += work(job);
    });
}

void validate(Polar to) {
    if (!(to.distance_km >= shortest_path_km && to.distance_km <= longest_path_km) ||
        !std::isfinite(to.azimuth_deg)) {
        throw std::invalid_argument(
            "a path must have an azimuth, and be from 10 m to 1,000 km long");
    }
}

Site site_for_path(const Scene& scene, geo::LatLon place, Polar to) {
    validate(to);
    Site site(scene);
    site.move_to(place);
    if (site.lacks_height()) throw std::invalid_argument("the terrain has no height at the site");
    return site;
}

}  // namespace

std::vector<Finding> find_peaks(const Scene& scene, const std::vector<Task>& tasks,
                                const Options& options) {
    const bool exhaustive = options.exhaustive || scene.model == Model::custom;
    const std::vector<std::size_t> order =
        visiting_order(tasks, [](const Task& task) { return task.transmitter.place; });
    std::vector<std::size_t> job_starts;
    for (std::size_t i = 0; i < order.size(); ++i) {
        if (i == 0 || exhaustive || i - job_starts.back() == max_tasks_per_job ||
            !same_site(tasks[order[i - 1]], tasks[order[i]])) {
            job_starts.push_back(i);
        }
    }
    const std::size_t jobs = job_starts.size();
    job_starts.push_back(order.size());

    std::vector<Finding> findings(tasks.size());
    // A custom model is user code, which need not be safe across threads.
    const std::size_t threads = scene.model == Model::custom ? 1 : options.threads;
    run_jobs(jobs, threads, options.poll, [&](WorkerGroup& workers) {
        return [&, searcher = Searcher(scene, exhaustive, workers)](std::size_t job) mutable {
            searcher.move_to(tasks[order[job_starts[job]]]);
            for (std::size_t i = job_starts[job]; i < job_starts[job + 1]; ++i) {
                findings[order[i]] = searcher.search(tasks[order[i]], order[i]);
            }
            return job_starts[job + 1] - job_starts[job];
        };
    });
    return findings;
}

SumFindings find_sums(const Scene& scene, const std::vector<Addend>& cells,
                      const std::vector<SumTask>& tasks, const Options& options) {
    if (scene.model == Model::custom || scene.ground == Ground::anything)
        throw std::invalid_argument("a sum needs a built-in model, and ground that is known");
    const std::vector<std::size_t> order = visiting_order(
        tasks, [&](const SumTask& task) { return cells[task.first].transmitter.place; });
    SumFindings found{std::vector<Finding>(tasks.size()), {}};
    found.terms_dbuvm.fill(std::vector<double>(cells.size(), geo::unknown));
    run_jobs(tasks.size(), options.threads, options.poll, [&](WorkerGroup& workers) {
        return [&, group = &workers, sum = SiteSum(scene),
                branch_and_bound = BranchAndBound()](std::size_t job) mutable {
            const SumTask& task = tasks[order[job]];
            Finding& finding = found.sums[order[job]];
            finding.lacks_site_height =
                !sum.gather(cells.data() + task.first, cells.data() + task.end, task.zones);
            for (std::size_t zone = 0; zone < zone_count; ++zone) {
                Peak& peak = finding.peaks[zone];
                peak.dbuvm = geo::unknown;
                if (finding.lacks_site_height || std::isnan(task.floors_dbuvm[zone])) continue;
                group->checkpoint();
                Mast& mast = sum.start(zone);
                peak = options.exhaustive
                           ? every_point(mast, sum, zone, *group)
                           : branch_and_bound.find(mast, sum, zone,
                                                   {task.floors_dbuvm[zone], geo::infinity});
                if (std::isnan(peak.distance_km)) continue;
                finding.places[zone] = sum.place();
                std::copy(sum.terms_dbuvm().begin(), sum.terms_dbuvm().end(),
                          found.terms_dbuvm[zone].data() + task.first);
            }
            return std::size_t{1};
        };
    });
    return found;
}

std::vector<double> fields_at(const Scene& scene, const Transmitter& transmitter,
                              const std::vector<geo::LatLon>& places) {
    std::vector<double> dbuvm(places.size(), geo::unknown);
    Site site(scene);
    site.move_to(transmitter.place);
    if (site.lacks_height()) return dbuvm;
    Probe probe(site);
    for (std::size_t i = 0; i < places.size(); ++i) {
        const Course to = site.course_to(geo::earth_centred(places[i]));
        if (!(to.distance_km <= longest_path_km)) continue;
        probe.start(transmitter, 0);
        probe.measure(to.heading.azimuth_deg(), to.distance_km);
        dbuvm[i] = probe.peak().dbuvm;
    }
    return dbuvm;
}

std::vector<double> fields_toward(const Scene& scene, const std::vector<Transmitter>& transmitters,
                                  const std::vector<Polar>& points, unsigned threads) {
    constexpr std::size_t points_per_task = 4096;
    std::vector<double> dbuvm(points.size(), geo::unknown);
    const auto evaluate = [&](std::size_t begin, std::size_t end) {
        Site site(scene);
        Probe probe(site);
        Ray ray;
        Link link;
        std::vector<Link> links;
        for (std::size_t i = begin; i < end; ++i) {
            const Transmitter &now = transmitters[i], &before = transmitters[i - (i > begin)];
            const Polar to = points[i], last = points[i - (i > begin)];
            const bool has_moved = i == begin || !(now.place == before.place);
            const bool has_turned = has_moved || to.azimuth_deg != last.azimuth_deg;
            if (has_moved) site.move_to(now.place);
            if (site.lacks_height()) continue;
            if (has_turned) ray.aim(site, to.azimuth_deg);
            probe.start(now, i);
            if (has_turned || to.distance_km != last.distance_km ||
                probe.transmitter().height_m != link.ha_m ||
                now.effective_height_m != before.effective_height_m) {
                link = ray.link(probe.transmitter(), to.distance_km);
            }
            links.assign(1, link);
            probe.measure(to.azimuth_deg, links);
            dbuvm[i] = probe.peak().dbuvm;
        }
    };
    std::for_each(points.begin(), points.end(), validate);
    run_tasks(points.size(), points_per_task, scene.model == Model::custom ? 1 : threads, {},
              evaluate);
    return dbuvm;
}

Trace trace(const Scene& scene, const Transmitter& transmitter, Polar to) {
    Site site = site_for_path(scene, transmitter.place, to);
    Probe probe(site);
    probe.start(transmitter, 0);
    probe.measure(to.azimuth_deg, to.distance_km);
    Ray& ray = probe.last_ray();
    Trace found{probe.peak(), ray.link(probe.transmitter(), to.distance_km),
                ray.profile(to.distance_km)};
    if (!found.link.unsure_receiver) {
        const double km = found.link.distance_km;
        found.depression_deg = antenna::depression_deg(probe.rise_m(found.link), km, km);
    }
    return found;
}

Profile profile(const Scene& scene, geo::LatLon place, Polar to) {
    Site site = site_for_path(scene, place, to);
    Ray ray;
    ray.aim(site, to.azimuth_deg);
    return ray.profile(to.distance_km);
}

}  // namespace borderfield::search
