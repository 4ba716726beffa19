// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "base/compat.h"

#include "backing/run.h"
#include "cache/idle.h"
#include "cache/recorded.h"
#include "check/class.h"
#include "check/diagnose.h"
#include "check/free.h"
#include "check/trace.h"

/* False if the buffer turns out to be free already, or of another size. */
static bool mark_idle(struct solkmem_cache *cache, void *buf, size_t size)
{
	if (buf == READ_ONCE(cache->last_unpooled))
		return false;
	if (cache->is_class ? !solkmem_stamp_free(cache, buf, size) :
			      solkmem_magazine_has_on_top(cache, buf, solkmem_node_of(buf)))
		return false;
	if (want_init_on_free() && !cache->constructed) {
		/* An exact buffer's last bytes are by now the mark. */
		memset(buf, 0, cache->is_class && !cache->tagged ? size - sizeof(u64) : size);
	}
	return true;
}

void solkmem_checked_free(struct solkmem_cache *cache, void *buf, size_t size, unsigned long caller)
{
	bool pooled;

	if (solkmem_is_oversize(cache) && solkmem_run_claim(buf, size)) {
		trace_solkmem_free(cache, buf, size, 0, caller);
		solkmem_idle_bypass(cache, buf);
		solkmem_cache_count_free(cache, size);
		return;
	}

	pooled = solkmem_owns(cache, buf);
	if (!pooled) {
		struct solkmem_record *rec = solkmem_record_claim(buf, cache, size);

		if (rec && rec->state == SOLKMEM_FREED) {
			trace_solkmem_free(cache, buf, size, 0, caller);
			solkmem_recorded_free(rec, caller);
			solkmem_cache_count_free(cache, cache->is_class ? size : 0);
			return;
		}
		pooled = rec;
	}
	if (!pooled || !mark_idle(cache, buf, size)) {
		solkmem_report_bad_free(cache->is_class ? NULL : cache, buf, size, caller);
		return;
	}
	trace_solkmem_free(cache, buf, size, 0, caller);
	solkmem_idle_put(cache, buf);
	solkmem_cache_count_free(cache, cache->is_class ? size : 0);
}
