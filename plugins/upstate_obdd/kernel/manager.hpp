// Boolean operations on OBDDs with complement edges. A high edge never negates.
#pragma once

#include <queue>

#include "upstate/node_store.hpp"

namespace upstate {

constexpr Edge UP = 0, DOWN = 1;

class Manager : public NodeStore {
  public:
    Manager(Meter& meter, u32 levels) : NodeStore(meter), meter_(meter), queues_(levels) {}

    Edge node(u32 level, Edge low, Edge high) {
        if (low == high) return low;
        Edge negated = high & 1;
        return intern(level, low ^ negated, high ^ negated) ^ negated;
    }
    u32 level(Edge f) const { return (*this)[f].level; }
    std::pair<Edge, Edge> cofactors(Edge f, u32 level) const {
        const Node& n = (*this)[f];
        return n.level == level ? std::pair(n.low ^ (f & 1), n.high ^ (f & 1)) : std::pair(f, f);
    }

    Edge both(Edge f, Edge g) { return apply<Gates::AND>(f, g); }
    Edge either(Edge f, Edge g) { return both(f ^ 1, g ^ 1) ^ 1; }
    Edge differ(Edge f, Edge g) { return apply<Gates::XOR>(f, g); }

  private:
    static constexpr size_t AHEAD = 16;  // how far ahead memory is asked for
    struct Request {
        Edge f, g;
        u32 slot;  // of answers_, where the result is wanted
    };
    struct Task {  // a distinct request; answers_[2t + 1] and [2t + 2] are its two cofactors
        Edge f, g;
    };
    struct Link {
        u32 slot, task;
    };
    struct Layer {
        u32 level;
        size_t tasks, links;  // where its own begin
    };

    // The result where it needs no descent, given f <= g.
    template <u32 op>
    static Edge trivial(Edge f, Edge g) {
        if constexpr (op == Gates::AND)
            return f == UP || f == g ? g : f == DOWN || (f ^ g) == 1 ? DOWN : NO_EDGE;
        return f <= DOWN ? g ^ f ^ 1 : f == g ? DOWN : (f ^ g) == 1 ? UP : NO_EDGE;
    }

    // Shannon expansion, breadth first: down the levels to find the tasks, and up to answer them.
    // A whole level is known at once, so that its cache misses overlap.
    template <u32 op>
    Edge apply(Edge f, Edge g) {
        answers_.assign(1, NO_EDGE);
        tasks_.clear();
        links_.clear();
        fresh_.assign(1, {std::min(f, g), std::max(f, g), 0});
        for (enqueue<op>(); !busy_.empty(); enqueue<op>()) {
            layers_.push_back({busy_.top(), tasks_.size(), links_.size()});
            busy_.pop();
            expand(op, layers_.back().level);
        }
        for (; !layers_.empty(); layers_.pop_back()) reduce(op, layers_.back());
        return answers_[0];
    }

    template <u32 op>
    void enqueue() {
        for (size_t i = 0; i < fresh_.size(); ++i) {
            if (i + AHEAD < fresh_.size())
                prefetch_lookup(op, fresh_[i + AHEAD].f, fresh_[i + AHEAD].g);
            auto [f, g, slot] = fresh_[i];
            Edge known = trivial<op>(f, g);
            if ((answers_[slot] = known == NO_EDGE ? lookup(op, f, g) : known) != NO_EDGE) continue;
            u32 at = std::min(level(f), level(g));
            if (queues_[at].empty()) busy_.push(at);
            queues_[at].push_back(fresh_[i]);
        }
        fresh_.clear();
    }

    void expand(u32 op, u32 level) {
        const std::vector<Request> queue = std::move(queues_[level]);
        size_t mask = 1;
        while (mask < 2 * queue.size()) mask = 2 * mask + 1;
        hold(2 * (bytes(answers_) + bytes(tasks_)) + bytes(links_) + 8 * mask * sizeof(Request));
        if (tasks_.size() + queue.size() >= NO_EDGE / 2) throw std::bad_alloc();
        distinct_.assign(mask + 1, {NO_EDGE, 0, 0});
        for (size_t i = 0; i < queue.size(); ++i) {
            if (i + AHEAD < queue.size()) {
                const Request& soon = queue[i + AHEAD];
                prefetch(&distinct_[mix(soon.f, soon.g, op) & mask]);
                prefetch(&(*this)[soon.f]);
                prefetch(&(*this)[soon.g]);
            }
            auto [f, g, slot] = queue[i];
            size_t at = mix(f, g, op) & mask;
            while (distinct_[at].f != NO_EDGE && (distinct_[at].f != f || distinct_[at].g != g))
                at = (at + 1) & mask;
            if (distinct_[at].f == NO_EDGE) {
                u32 task = u32(tasks_.size());
                distinct_[at] = {f, g, task};
                tasks_.push_back({f, g});
                auto [f0, f1] = cofactors(f, level);
                auto [g0, g1] = cofactors(g, level);
                fresh_.push_back({std::min(f0, g0), std::max(f0, g0), 2 * task + 1});
                fresh_.push_back({std::min(f1, g1), std::max(f1, g1), 2 * task + 2});
                meter_.step();
            }
            links_.push_back({slot, distinct_[at].slot});
        }
        answers_.resize(2 * tasks_.size() + 1);
    }

    void reduce(u32 op, const Layer& layer) {
        auto anticipate = [&](size_t t, bool chain) {
            if (t >= tasks_.size()) return;
            Edge low = answers_[2 * t + 1], high = answers_[2 * t + 2];
            prefetch_node(layer.level, low ^ (high & 1), high & ~1u, chain);
        };
        for (size_t t = layer.tasks; t < tasks_.size(); ++t) {
            anticipate(t + 2 * AHEAD, false);
            anticipate(t + AHEAD, true);
            Edge result = answers_[2 * t + 1] =
                node(layer.level, answers_[2 * t + 1], answers_[2 * t + 2]);
            remember(op, tasks_[t].f, tasks_[t].g, result);
            meter_.step();
        }
        for (size_t i = layer.links; i < links_.size(); ++i)
            answers_[links_[i].slot] = answers_[2 * links_[i].task + 1];
        tasks_.resize(layer.tasks);
        links_.resize(layer.links);
    }

    Meter& meter_;
    std::vector<std::vector<Request>> queues_;
    std::priority_queue<u32, std::vector<u32>, std::greater<>> busy_;
    std::vector<Layer> layers_;
    Table<Request> fresh_, distinct_;
    Table<Task> tasks_;
    Table<Link> links_;
    Table<Edge> answers_;
};

}  // namespace upstate
