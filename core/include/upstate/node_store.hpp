// Hash-consed nodes with two edges, and a lossy cache of operations on them: the storage under
// OBDDs and zero-suppressed diagrams. Nodes are numbered in order of creation, children first.
#pragma once

#include <stdexcept>
#include <unordered_map>

#include "upstate/kernel.hpp"

namespace upstate {

using Edge = u32;  // twice a node's number, plus one if it negates
constexpr Edge NO_EDGE = ~Edge(0);
constexpr u32 TERMINAL_LEVEL = ~u32(0);

class NodeStore {
  public:
    struct Node {
        u32 level;
        Edge low, high;
        u32 next;
    };
    using Columns = std::tuple<Out<u32>, Out<u32>, Out<u32>, Edge>;

    explicit NodeStore(Meter& meter) : meter_(meter) {
        nodes_.push_back({TERMINAL_LEVEL, 0, 0, 0});
        resize(256);
    }

    const Node& operator[](Edge edge) const { return nodes_[edge >> 1]; }
    size_t size() const { return nodes_.size(); }

    Edge intern(u32 level, Edge low, Edge high) {
        u32 fresh = u32(nodes_.size());
        u32& bucket = buckets_[mix(low, high, level) & mask_];
        for (u32 i = bucket; i; i = nodes_[i].next)
            if (nodes_[i].low == low && nodes_[i].high == high && nodes_[i].level == level)
                return 2 * i;
        nodes_.push_back({level, low, high, bucket});
        bucket = fresh;
        if (fresh == mask_ / 2) resize(2 * buckets_.size());
        return 2 * fresh;
    }

    Edge lookup(u32 op, Edge f, Edge g) const {
        const Memo& memo = cache_[mix(f, g, op) & cache_mask_];
        return memo.f == f && memo.g == g && memo.op == op ? memo.result : NO_EDGE;
    }
    void remember(u32 op, Edge f, Edge g, Edge result) {
        cache_[mix(f, g, op) & cache_mask_] = {op, f, g, result};
    }
    void prefetch_lookup(u32 op, Edge f, Edge g) const {
        prefetch(&cache_[mix(f, g, op) & cache_mask_]);
        prefetch(&nodes_[f >> 1]);
        prefetch(&nodes_[g >> 1]);
    }

    void prefetch_node(u32 level, Edge low, Edge high, bool chain) const {
        const u32& bucket = buckets_[mix(low, high, level) & mask_];
        chain ? prefetch(&nodes_[bucket]) : prefetch(&bucket);
    }

    // For recursions that make few nodes but many calls, and would thrash a cache sized by nodes.
    void grow_cache() {
        Table<Memo> old = std::move(cache_);
        own_bytes_ += bytes(old);
        hold(held_bytes_ + bytes(old));
        held_bytes_ -= bytes(old);
        cache_.assign(2 * old.size(), {0, NO_EDGE, 0, 0});
        cache_mask_ = u32(cache_.size() - 1);
        for (const Memo& memo : old) remember(memo.op, memo.f, memo.g, memo.result);
    }
    size_t cache_size() const { return cache_.size(); }

    // Accounts for the working memory of an operation, beside that of the store.
    void hold(size_t bytes) { meter_.need(own_bytes_ + (held_bytes_ = bytes)); }

    // Drops the nodes that no root reaches, and renumbers the roots.
    void collect(std::vector<Edge>& roots) {
        compact(roots);
        resize(buckets_.size());
    }

    // The level, low and high of the nodes below `root`, and its new number. Ends the store's use.
    Columns finish(Edge root) {
        std::vector<Edge> roots{root};
        return finish(roots);
    }

    // The same for several roots, which are renumbered.
    Columns finish(std::vector<Edge>& roots) {
        cache_ = {};
        compact(roots);
        buckets_ = {};
        Table<u32> level(size()), low(size()), high(size());
        for (size_t i = 0; i < size(); ++i) {
            level[i] = nodes_[i].level;
            low[i] = nodes_[i].low;
            high[i] = nodes_[i].high;
        }
        meter_.report();
        nb::gil_scoped_acquire gil;
        return {to_numpy(std::move(level)), to_numpy(std::move(low)), to_numpy(std::move(high)),
                roots[0]};
    }

    // The same, but the store can be used further.
    Columns extract(Edge root) {
        std::vector<u32> kept{0};
        std::unordered_map<u32, u32> numbers{{0, 0}};
        for (std::vector<u32> pending{root >> 1}; !pending.empty(); meter_.step()) {
            const u32 node = pending.back();
            pending.pop_back();
            if (!numbers.emplace(node, 0).second) continue;
            kept.push_back(node);
            pending.insert(pending.end(), {nodes_[node].low >> 1, nodes_[node].high >> 1});
        }
        std::sort(kept.begin(), kept.end());
        auto follow = [&](Edge edge) { return 2 * numbers[edge >> 1] | (edge & 1); };
        Table<u32> level, low, high;
        for (u32 node : kept) {
            numbers[node] = u32(level.size());
            level.push_back(nodes_[node].level);
            low.push_back(follow(nodes_[node].low));
            high.push_back(follow(nodes_[node].high));
        }
        nb::gil_scoped_acquire gil;
        return {to_numpy(std::move(level)), to_numpy(std::move(low)), to_numpy(std::move(high)),
                follow(root)};
    }

  private:
    struct Memo {
        u32 op;
        Edge f, g, result;
    };

    void compact(std::vector<Edge>& roots) {
        Table<u32>& moved = buckets_;
        std::fill(moved.begin(), moved.end(), 0);
        for (Edge root : roots) moved[root >> 1] = 1;
        for (size_t i = size(); i-- > 1;) {
            if (moved[i]) moved[nodes_[i].low >> 1] = moved[nodes_[i].high >> 1] = 1;
            if (i % 4096 == 0) meter_.step(256);
        }
        moved[0] = 0;
        auto follow = [&](Edge edge) { return 2 * moved[edge >> 1] | (edge & 1); };
        u32 kept = 1;
        for (size_t i = 1; i < size(); ++i) {
            if (i % 4096 == 0) meter_.step(256);
            if (!moved[i]) continue;
            nodes_[kept] = {nodes_[i].level, follow(nodes_[i].low), follow(nodes_[i].high), 0};
            moved[i] = kept++;
        }
        nodes_.resize(kept);
        for (Edge& root : roots) root = follow(root);
    }

    void resize(size_t capacity) {
        if (capacity > size_t(1) << 31) throw std::bad_alloc();
        size_t memos = capacity <= 1 << 16 ? capacity : std::max<size_t>(1 << 16, capacity / 16);
        bool keep_cache = capacity > buckets_.size() && memos <= cache_.size();
        memos = std::max(memos, cache_.size());
        own_bytes_ = capacity * (sizeof(Node) / 2 + sizeof(u32)) + memos * sizeof(Memo);
        hold(held_bytes_);
        Table<u32>().swap(buckets_);
        if (!keep_cache) Table<Memo>().swap(cache_);
        nodes_.reserve(capacity / 2);
        meter_.step(capacity / 16);
        buckets_.resize(capacity);
        cache_.resize(memos, {0, NO_EDGE, 0, 0});
        mask_ = u32(capacity - 1);
        cache_mask_ = u32(memos - 1);
        for (u32 i = 1; i < size(); ++i) {
            const Node& soon = nodes_[std::min<size_t>(i + 32, size() - 1)];
            prefetch_node(soon.level, soon.low, soon.high, false);
            u32& bucket = buckets_[mix(nodes_[i].low, nodes_[i].high, nodes_[i].level) & mask_];
            nodes_[i].next = bucket;
            bucket = i;
            if (i % 4096 == 0) meter_.step(512);
        }
    }

    Meter& meter_;
    Table<Node> nodes_;
    Table<u32> buckets_;
    Table<Memo> cache_;
    size_t own_bytes_ = 0, held_bytes_ = 0;
    u32 mask_ = 0, cache_mask_ = 0;
};

}  // namespace upstate
