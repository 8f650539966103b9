#pragma once

#include <functional>
#include <memory>

#include "cluster/node/conduit.h"
#include "engine/maintainer.h"

namespace reachdb::cluster {

// For a channel outside any recursion: its source is final, so one step ships the net change.
// `may_have_changed` tells, alike on all nodes, whether the transaction can have reached it.
std::unique_ptr<Maintainer> MaintainMirror(const Channel& channel, const Locale& locale,
                                           std::function<bool()> may_have_changed);

}  // namespace reachdb::cluster
