// What all kernels share: flat arrays in and out, a metered budget, and memory for large tables.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/tuple.h>

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <new>
#include <vector>
#ifdef __linux__
#include <sys/mman.h>
#endif

// Compiles a function for several instruction sets, of which the loader picks one.
#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
#define UPSTATE_VECTORISED __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define UPSTATE_VECTORISED
#endif

#ifdef __GNUC__
#define UPSTATE_INLINE __attribute__((always_inline)) inline
#else
#define UPSTATE_INLINE inline
#endif

namespace upstate {

namespace nb = nanobind;
using u8 = std::uint8_t;
using u32 = std::uint32_t;
using u64 = std::uint64_t;
using std::size_t;
using WithoutGil = nb::gil_scoped_release;

template <class T>
using In = nb::ndarray<const T, nb::c_contig, nb::device::cpu>;
template <class T>
using InOut = nb::ndarray<T, nb::c_contig, nb::device::cpu>;
template <class T>
using Out = nb::ndarray<nb::numpy, T>;

// Hands a vector over to numpy without copying it.
template <class V>
Out<typename V::value_type> to_numpy(V values) {
    auto* kept = new V(std::move(values));
    nb::capsule owner(kept, [](void* p) noexcept { delete static_cast<V*>(p); });
    return {kept->data(), {kept->size()}, owner};
}

// Tables are read at random, so large ones ask for huge pages, and go back to the system at once.
template <class T>
struct TableAllocator {
    using value_type = T;
    static constexpr size_t large = size_t(1) << 21;
    TableAllocator() = default;
    template <class U>
    TableAllocator(const TableAllocator<U>&) {}
    bool operator==(const TableAllocator&) const { return true; }
    bool operator!=(const TableAllocator&) const { return false; }

    T* allocate(size_t n) {
#ifdef __linux__
        if (size_t bytes = n * sizeof(T); bytes >= large) {
            void* p =
                mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
            if (p == MAP_FAILED) throw std::bad_alloc();
            madvise(p, bytes, MADV_HUGEPAGE);
            return static_cast<T*>(p);
        }
#endif
        return std::allocator<T>().allocate(n);
    }
    void deallocate(T* p, size_t n) {
#ifdef __linux__
        if (n * sizeof(T) >= large) return void(munmap(p, n * sizeof(T)));
#endif
        std::allocator<T>().deallocate(p, n);
    }
};
template <class T>
using Table = std::vector<T, TableAllocator<T>>;

template <class V>
size_t bytes(const V& values) {
    return values.capacity() * sizeof(typename V::value_type);
}

// Counts steps, and reports them to Budget.spend about once a millisecond. Whatever that raises
// (a limit, Ctrl-C, a lost race) unwinds the kernel as an exception.
class Meter {
  public:
    Meter(nb::handle spend, double work_per_step) : spend_(spend), rate_(work_per_step) {}

    void step(u64 steps = 1) {
        if ((steps_ += steps) * rate_ >= 1000) report();
    }
    // To be called before an allocation, with all the memory that will be held after it.
    void need(size_t bytes) {
        memory_ = bytes;
        if (bytes > allowed_) {
            allowed_ = bytes + bytes / 64;
            report();
        }
    }
    void report() {
        nb::gil_scoped_acquire gil;
        spend_(steps_ * rate_, memory_);
        steps_ = 0;
    }

  private:
    nb::handle spend_;
    double rate_;
    u64 steps_ = 0;
    size_t memory_ = 0, allowed_ = size_t(1) << 18;
};

inline u64 mix(u64 x) {
    x *= 0x9E3779B97F4A7C15ull;
    return x ^ x >> 32;
}
inline u64 mix(u32 a, u32 b, u32 c = 0) {
    return mix((u64(a) << 32 | b) * 0xD6E8FEB86659FD93ull >> 16 ^ (u64(b) << 32) ^
               c * 0xC2B2AE3D27D4EB4Full);
}

inline void prefetch([[maybe_unused]] const void* address) {
#ifdef __GNUC__
    __builtin_prefetch(address);
    asm volatile("");  // or GCC removes the calls of functions that only prefetch
#endif
}

// The gates of Structure.arrays(). A network has its number for k.
struct Gates {
    enum Op : u32 { AND, OR, NOT, XOR, ATLEAST, NETWORK };
    using Arrays = std::tuple<In<u32>, In<u32>, In<u32>, In<u32>>;
    struct Inputs {
        const u32 *first, *last;
        const u32* begin() const { return first; }
        const u32* end() const { return last; }
        u32 size() const { return u32(last - first); }
    };

    Gates(u32 variables, const Arrays& a)
        : variables(variables),
          nodes(variables + u32(std::get<0>(a).size())),
          ops_(std::get<0>(a).data()),
          ks_(std::get<1>(a).data()),
          offsets_(std::get<2>(a).data()),
          inputs_(std::get<3>(a).data()) {}

    Op op(u32 node) const { return Op(ops_[node - variables]); }
    u32 k(u32 node) const { return ks_[node - variables]; }
    Inputs inputs(u32 node) const {
        if (node < variables) return {inputs_, inputs_};
        return {inputs_ + offsets_[node - variables], inputs_ + offsets_[node - variables + 1]};
    }

    const u32 variables, nodes;

  private:
    const u32 *ops_, *ks_, *offsets_, *inputs_;
};

}  // namespace upstate
