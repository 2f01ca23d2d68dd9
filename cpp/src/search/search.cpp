// Shares the tasks among threads, a site at a time, and has the exhaustive search.
#include "search/search.hpp"

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <stdexcept>
#include <tuple>

#include "geo/z_order.hpp"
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
std::vector<std::size_t> visiting_order(const std::vector<Task>& tasks) {
    std::vector<std::tuple<std::uint64_t, double, double, std::size_t>> keys;
    keys.reserve(tasks.size());
    for (const Task& task : tasks) {
        const geo::LatLon place = task.transmitter.place;
        keys.emplace_back(geo::z_order(place), place.lat_deg, place.lon_deg, keys.size());
    }
    std::sort(keys.begin(), keys.end());
    std::vector<std::size_t> order;
    order.reserve(keys.size());
    for (const auto& key : keys) order.push_back(std::get<3>(key));
    return order;
}

// One thread's working state, which it reuses from site to site.
class Searcher {
public:
    Searcher(const Scene& scene, bool exhaustive, WorkerGroup& workers)
        : exhaustive_(exhaustive),
          workers_(workers),
          site_(scene),
          wedges_(site_),
          probe_(site_),
          branch_and_bound_(site_, wedges_, probe_) {}

    void move_to(const Task& task) {
        site_.move_to(task.transmitter.place);
        wedges_.reset(task.zones);
    }

    Finding search(const Task& task, std::size_t index) {
        Finding finding;
        finding.places.fill({geo::unknown, geo::unknown});
        finding.lacks_site_height = site_.lacks_height();
        for (std::size_t zone = 0; zone < zone_count; ++zone) {
            Peak& peak = finding.peaks[zone];
            if (finding.lacks_site_height || std::isnan(task.goals[zone].floor_dbuvm)) {
                peak.dbuvm = geo::unknown;
                continue;
            }
            workers_.checkpoint();
            probe_.start(task.transmitter, index);
            // A search that stopped at a point that was enough has no bound to pass on.
            const bool has_outer =
                zone > 0 && finding.peaks[zone - 1].dbuvm <= task.goals[zone - 1].enough_dbuvm;
            const double outer_dbuvm = has_outer ? finding.peaks[zone - 1].dbuvm : geo::unknown;
            peak = exhaustive_ ? every_point(task.zones, zone)
                               : bounded(zone, task.goals[zone], outer_dbuvm);
            if (std::isnan(peak.distance_km)) continue;
            finding.places[zone] =
                site_.frame.place_at(geo::Vec2::heading(peak.azimuth_deg), peak.distance_km);
        }
        return finding;
    }

private:
    // A zone lies inside the one before it, whose field, if it was sought, is a bound on its own.
    Peak bounded(std::size_t zone, Goal goal, double outer_dbuvm) {
        if (std::isnan(outer_dbuvm)) return branch_and_bound_.find(zone, goal);
        // Without terrain the outer search may have skipped a point that beats its own by a hair.
        const double bound_dbuvm = outer_dbuvm + tie_db;
        if (bound_dbuvm < goal.floor_dbuvm) return as_bound(bound_dbuvm);
        goal.floor_dbuvm = std::max(goal.floor_dbuvm, outer_dbuvm - goal.within_db_of_outer);
        return branch_and_bound_.find(zone, goal);
    }

    // The exhaustive search, which needs no bounds.
    Peak every_point(const Zones& zones, std::size_t zone) {
        for (std::size_t inner = zone; inner < zone_count; ++inner) {
            if (const auto point = zones[inner]->nearest(site_.frame))
                probe_.measure_nearest(*point);
        }
        const Lattice& lattice = site_.lattice;
        Ray ray;
        std::vector<double> points_km;
        std::vector<Link> links;
        for (int index = 0; index < lattice.rays(); ++index) {
            workers_.checkpoint();
            ray.aim(site_, lattice.azimuth_deg(index));
            ray.find_points(zones, zone, every_distance_km, points_km);
            for (const double km : points_km) links.push_back(ray.link(probe_.transmitter(), km));
            probe_.measure(ray.azimuth_deg(), links);
        }
        return probe_.peak();
    }

    bool exhaustive_;
    WorkerGroup& workers_;
    Site site_;
    Wedges wedges_;
    Probe probe_;
    BranchAndBound branch_and_bound_;
};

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
    const std::vector<std::size_t> order = visiting_order(tasks);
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
    std::atomic<std::size_t> done{0};
    WorkerGroup workers([&] {
        if (options.poll) options.poll(done);
    });
    // A custom model is user code, which need not be safe across threads.
    const std::size_t threads = scene.model == Model::custom ? 1 : options.threads;
    JobQueue queue(jobs, std::min(threads, jobs));
    workers.run(unsigned(std::min(threads, jobs)), [&] {
        Searcher searcher(scene, exhaustive, workers);
        for (std::size_t lane = queue.join(), job; queue.take(lane, job);) {
            searcher.move_to(tasks[order[job_starts[job]]]);
            for (std::size_t i = job_starts[job]; i < job_starts[job + 1]; ++i) {
                findings[order[i]] = searcher.search(tasks[order[i]], order[i]);
            }
            done += job_starts[job + 1] - job_starts[job];
        }
    });
    return findings;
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
            if (has_turned || to.distance_km != last.distance_km ||
                now.height_m != before.height_m ||
                now.effective_height_m != before.effective_height_m) {
                link = ray.link(now, to.distance_km);
            }
            probe.start(now, i);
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
    Trace found{probe.peak(), ray.link(transmitter, to.distance_km), ray.profile(to.distance_km)};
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
