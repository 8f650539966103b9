#include "cluster/node/mirror.h"

#include <utility>

namespace reachdb::cluster {
namespace {

class Mirror final : public Maintainer {
 public:
  Mirror(const Channel& channel, const Locale& locale, std::function<bool()> may_have_changed)
      : conduit_(channel, locale),
        exchange_(locale.exchange),
        may_have_changed_(std::move(may_have_changed)) {}

  void Load() override { Update(); }
  bool InputsChanged() override { return may_have_changed_(); }

  void Update() override {
    bool has_sent = false;
    const auto send = [&] {
      if (std::exchange(has_sent, true)) return Tally();
      conduit_.source.table().ForEachChange(
          [&](bool added, RowId id) { conduit_.Send(added ? 1 : 0, id, /*old=*/!added); });
      return Tally();
    };
    exchange_.Settle(send, [&](uint32_t sender, BinaryReader& records) { Take(sender, records); });
  }

  void Commit() override {}
  void Rollback() override {}
  std::string Explain() const override { return {}; }

 private:
  void Take(uint32_t sender, BinaryReader& records) {
    Table& table = conduit_.inbox.table();
    for (Echo echo; !records.AtEnd();) {
      const Tag tag = Tag::Read(records);
      const bool added = tag.number != 0;
      const LoneHead row = conduit_.Read(sender, tag, echo, records);
      const RowId id = table.FindOrAdd(row.key());
      if (added == ((table.state(id) & kPresent) != 0)) return records.Fail();
      added ? table.Put(id, kSettled) : table.Erase(id);
    }
  }

  Conduit conduit_;
  Exchange& exchange_;
  std::function<bool()> may_have_changed_;
};

}  // namespace

std::unique_ptr<Maintainer> MaintainMirror(const Channel& channel, const Locale& locale,
                                           std::function<bool()> may_have_changed) {
  return std::make_unique<Mirror>(channel, locale, std::move(may_have_changed));
}

}  // namespace reachdb::cluster
