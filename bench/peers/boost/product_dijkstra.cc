// The path benchmark's peer: `(FREE|...)* || (COUNTED + eps)^BUDGET` by Boost.Graph's Dijkstra on
// the product of the network and the automaton, whose state is how many counted edges are used.
//
// Usage: product_dijkstra EDGES.csv STATS.json FROM BUDGET COUNTED FREE...
// EDGES.csv has a header, then source,target,label,weight with whole numbers for ids.

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <array>
#include <boost/graph/compressed_sparse_row_graph.hpp>
#include <boost/graph/dijkstra_shortest_paths_no_color_map.hpp>
#include <boost/iterator/iterator_facade.hpp>
#include <charconv>
#include <chrono>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <numeric>
#include <string>
#include <string_view>
#include <vector>

namespace {

struct Query {
  int64_t from = 0;
  uint32_t states = 0;
  std::string_view counted;
  std::vector<std::string_view> free;
};

struct Road {
  uint32_t source;
  uint32_t target : 31;
  uint32_t counted : 1;
  double weight;
};

// Only the edges that the query can cross, with their ends numbered densely.
struct Network {
  std::vector<int64_t> ids;
  std::vector<Road> roads;      // By source.
  std::vector<uint32_t> first;  // Each node's first road, and then the number of roads.
  uint32_t origin = 0;
  bool fits_integers = true;  // Whether 32 bits hold every cost exactly.
};

[[noreturn]] void Fail(const char* message) {
  std::fprintf(stderr, "product_dijkstra: %s\n", message);
  std::exit(1);
}

template <typename Number>
Number Parse(std::string_view text) {
  Number number{};
  const auto [end, failure] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (failure != std::errc() || end != text.data() + text.size()) Fail("expected a number");
  return number;
}

std::string_view TakeField(std::string_view& line) {
  const std::string_view field = line.substr(0, line.find(','));
  line.remove_prefix(std::min(field.size() + 1, line.size()));
  return field;
}

template <typename Visitor>
void ForEachLine(const char* path, const Visitor& visit) {
  std::FILE* const file = std::fopen(path, "rb");
  if (file == nullptr) Fail("cannot open the edges");
  std::array<char, 1 << 16> buffer;
  size_t kept = 0;
  while (const size_t count = std::fread(buffer.data() + kept, 1, buffer.size() - kept, file)) {
    std::string_view text(buffer.data(), kept + count);
    for (size_t end = 0; (end = text.find('\n')) != std::string_view::npos;) {
      visit(text.substr(0, end));
      text.remove_prefix(end + 1);
    }
    kept = text.size();
    std::memmove(buffer.data(), text.data(), kept);
  }
  std::fclose(file);
  if (kept > 0) Fail("a line is too long, or the last has no end");
}

void SortBySource(Network& network) {
  network.first.assign(network.ids.size() + 1, 0);
  for (const Road& road : network.roads) ++network.first[road.source];
  std::partial_sum(network.first.begin(), network.first.end(), network.first.begin());
  std::vector<Road> sorted(network.roads.size());
  for (const Road& road : network.roads) sorted[--network.first[road.source]] = road;
  network.roads = std::move(sorted);
}

Network ReadNetwork(const char* path, const Query& query) {
  Network network;
  absl::flat_hash_map<int64_t, uint32_t> numbers;
  const auto number = [&](int64_t id) {
    const auto [entry, added] = numbers.try_emplace(id, network.ids.size());
    if (added) network.ids.push_back(id);
    return entry->second;
  };
  network.origin = number(query.from);
  double total = 0;
  ForEachLine(path, [&](std::string_view line) {
    const std::string_view source = TakeField(line);
    const std::string_view target = TakeField(line);
    const std::string_view label = TakeField(line);
    const bool counted = label == query.counted;
    if (!counted && std::ranges::find(query.free, label) == query.free.end()) return;
    const auto weight = Parse<double>(line);
    total += weight;
    network.fits_integers = network.fits_integers && total * query.states < 0x1p32 &&
                            weight == static_cast<uint32_t>(weight);
    network.roads.push_back(
        {number(Parse<int64_t>(source)), number(Parse<int64_t>(target)), counted, weight});
  });
  SortBySource(network);
  return network;
}

// The product's edges in order of source, made as they are read so that no list of them is held.
// Vertex `node * states + state` keeps a node's states together in memory.
class ProductEdges
    : public boost::iterator_facade<ProductEdges, const std::pair<uint32_t, uint32_t>,
                                    std::forward_iterator_tag> {
 public:
  ProductEdges(const Network& network, uint32_t states, uint32_t node)
      : network_(&network), states_(states), node_(node), road_(network.first[node]) {
    Settle();
  }

  double weight() const { return network_->roads[road_].weight; }

 private:
  friend class boost::iterator_core_access;

  const std::pair<uint32_t, uint32_t>& dereference() const { return edge_; }
  bool equal(const ProductEdges& other) const { return node_ == other.node_; }
  void increment() {
    ++road_;
    Settle();
  }

  void Settle() {
    while (node_ < network_->ids.size()) {
      for (; road_ < network_->first[node_ + 1]; ++road_) {
        const Road& road = network_->roads[road_];
        if (state_ + road.counted == states_) continue;
        edge_ = {node_ * states_ + state_, road.target * states_ + state_ + road.counted};
        return;
      }
      if (++state_ == states_) {
        state_ = 0;
        ++node_;
      }
      road_ = network_->first[node_];
    }
  }

  const Network* network_;
  uint32_t states_;
  uint32_t node_;
  uint32_t state_ = 0;
  uint32_t road_;
  std::pair<uint32_t, uint32_t> edge_;
};

template <typename Cost>
struct ProductWeights {
  ProductEdges edge;

  Cost operator*() const { return static_cast<Cost>(edge.weight()); }
  ProductWeights& operator++() {
    ++edge;
    return *this;
  }
};

// Every state accepts, so a node's answer is the first of its vertices to be settled.
template <typename Cost>
struct PrintAnswers : boost::default_dijkstra_visitor {
  const std::vector<int64_t>* ids;
  const Cost* costs;
  std::vector<bool>* answered;
  uint32_t states;

  template <typename Graph>
  void examine_vertex(uint32_t vertex, const Graph& /*graph*/) const {
    const uint32_t node = vertex / states;
    if ((*answered)[node]) return;
    (*answered)[node] = true;
    std::array<char, 64> line;
    char* end = std::to_chars(line.data(), &line[24], (*ids)[node]).ptr;
    *end++ = '\t';
    const auto whole = static_cast<int64_t>(costs[vertex]);
    end = static_cast<Cost>(whole) == costs[vertex]
              ? std::to_chars(end, &line.back(), whole).ptr
              : std::to_chars(end, &line.back(), costs[vertex]).ptr;
    *end++ = '\n';
    fwrite_unlocked(line.data(), 1, end - line.data(), stdout);
  }
};

template <typename Cost>
void Search(Network network, uint32_t states) {
  using Graph = boost::compressed_sparse_row_graph<boost::directedS, boost::no_property, Cost,
                                                   boost::no_property, uint32_t, uint32_t>;
  const auto nodes = static_cast<uint32_t>(network.ids.size());
  const ProductEdges begin(network, states, 0);
  const ProductEdges end(network, states, nodes);
  const Graph product(boost::edges_are_sorted, begin, end, ProductWeights<Cost>{begin},
                      nodes * states, network.roads.size() * states);
  network.roads = std::vector<Road>();
  network.first = std::vector<uint32_t>();

  std::vector<Cost> costs(nodes * states);
  std::vector<bool> answered(nodes);
  const PrintAnswers<Cost> print{{}, &network.ids, costs.data(), &answered, states};
  boost::dijkstra_shortest_paths_no_color_map(product, network.origin * states,
                                              boost::weight_map(get(boost::edge_bundle, product))
                                                  .distance_map(costs.data())
                                                  .visitor(print));
}

}  // namespace

int main(int argc, char** argv) {
  if (argc < 7) Fail("usage: product_dijkstra EDGES.csv STATS.json FROM BUDGET COUNTED FREE...");
  const auto start = std::chrono::steady_clock::now();
  const Query query{
      Parse<int64_t>(argv[3]), Parse<uint32_t>(argv[4]) + 1, argv[5], {argv + 6, argv + argc}};
  Network network = ReadNetwork(argv[1], query);
  const auto search = network.fits_integers ? Search<uint32_t> : Search<double>;
  search(std::move(network), query.states);
  if (std::fflush(stdout) != 0) Fail("cannot write the answers");

  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
  std::FILE* const stats = std::fopen(argv[2], "w");
  if (stats == nullptr) Fail("cannot write the figures");
  std::fprintf(stats, "{\"load\": {\"seconds\": %.6f}}\n", elapsed.count());
  return std::fclose(stats) == 0 ? 0 : 1;
}
