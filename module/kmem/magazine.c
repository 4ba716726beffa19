// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Each CPU's magazines: keeping and finding idle buffers, getting new ones, and flushing. */
#include "compat/compat.h"

#include <linux/smp.h>

#include "kmem/magazine.h"

/* One bulk call takes an eighth of what the cache holds, within these bounds. */
#define REFILL_MIN_BYTES SZ_32K
#define REFILL_MAX_BYTES SZ_128K

/* Loads @mag, which may be NULL. What was loaded becomes the previous magazine. */
static __always_inline void load(struct solkmem_cpu *cpu, struct solkmem_magazine *mag)
{
	cpu->previous = NULL;
	if (cpu->base) {
		cpu->previous = container_of(cpu->base, struct solkmem_magazine, round[0]);
		cpu->previous->rounds = cpu->top - cpu->base;
	}
	WRITE_ONCE(cpu->base, mag ? mag->round : NULL);
	cpu->top = mag ? mag->round + mag->rounds : NULL;
	cpu->end = mag ? mag->round + mag->capacity : NULL;
}

/* Loads a full or an empty magazine: the previous one, or one from the depot in its place. */
bool solkmem_cpu_switch(struct solkmem_cache *cache, struct solkmem_cpu *cpu, bool full)
{
	struct solkmem_magazine *mag = cpu->previous;

	SOLKMEM_ASSERT(cpu->busy);
	if (!mag || !!mag->rounds != full)
		mag = solkmem_depot_exchange(cache, solkmem_local_depot(cache), mag, full);
	if (!mag)
		return false;
	load(cpu, mag);
	return true;
}

/* An idle buffer from this CPU or its node, or NULL. */
static void *get_local(struct solkmem_cache *cache)
{
	struct solkmem_cpu *cpu;
	void *buf = NULL;

	if (!solkmem_cpu_lock_magazines(cache, &cpu))
		return solkmem_depot_get(solkmem_local_depot(cache));
	if (solkmem_cpu_reload_full(cache, cpu))
		buf = solkmem_cpu_pop(cpu);
	solkmem_cpu_unlock(cpu);
	return buf;
}

/* An idle slot or run, or NULL. Another node's will do if a new one would come from there too. */
void *solkmem_idle_get(struct solkmem_cache *cache, bool from_any_node)
{
	struct solkmem_depot *depot = solkmem_local_depot(cache);
	void *buf;
	int node;

	/* A callback's thread loads no magazine, so that its frees take the slow path. */
	buf = solkmem_current_task() ? solkmem_depot_get(depot) : get_local(cache);
	if (!buf && nr_node_ids > 1)
		buf = solkmem_depot_get(&cache->depots[READ_ONCE(depot->fallback_node)]);
	for (node = 0; !buf && from_any_node && node < nr_node_ids; node++)
		buf = solkmem_depot_get(&cache->depots[node]);
	return buf ?: solkmem_dtor_queue_reuse(cache);
}

/* An idle object that has a record, or NULL. */
void *solkmem_idle_get_record(struct solkmem_cache *cache)
{
	struct solkmem_record *rec = solkmem_depot_get(solkmem_record_depot(cache));

	if (!rec)
		return NULL;
	solkmem_record_set_live(rec);
	return solkmem_record_buf(rec);
}

static struct solkmem_depot *home_of(struct solkmem_cache *cache, const void *buf)
{
	return &cache->depots[nr_node_ids > 1 ? page_to_nid(virt_to_page(buf)) : 0];
}

/* Another node's memory goes to that node's depot, so that it is not handed out here. */
static bool lock_if_local(struct solkmem_cache *cache, struct solkmem_depot *home,
			  struct solkmem_cpu **cpu)
{
	if (!solkmem_cpu_lock_magazines(cache, cpu))
		return false;
	if (home == solkmem_local_depot(cache))
		return true;
	solkmem_cpu_unlock(*cpu);
	return false;
}

/* Keeps @buf. False if there is no magazine for it. */
static bool try_put(struct solkmem_cache *cache, void *buf)
{
	struct solkmem_depot *home = home_of(cache, buf);
	struct solkmem_magazine *spare = NULL;
	struct solkmem_cpu *cpu;

	while (lock_if_local(cache, home, &cpu)) {
		if (spare && cpu->top == cpu->end) {
			if (cpu->previous)
				solkmem_depot_add(cache, home, cpu->previous, 0);
			load(cpu, spare);
			spare = NULL;
		}
		if (solkmem_cpu_reload_empty(cache, cpu)) {
			*cpu->top++ = buf;
			buf = NULL;
		}
		solkmem_cpu_unlock(cpu);
		if (!buf)
			break;
		/* The slab may not be called under the lock. */
		spare = solkmem_magazine_get_empty(cache, home);
		if (!spare)
			break;
	}
	if (spare)
		solkmem_depot_add(cache, home, spare, 0);
	return !buf || solkmem_depot_put(cache, home, buf);
}

/* Keeps a freed buffer for reuse, if that can be done. It cannot fail, and never sleeps. */
void solkmem_idle_put(struct solkmem_cache *cache, void *buf)
{
	/* Evict before adding: once @buf has gone to Linux, a second free is harder to name. */
	if (solkmem_depots_over_limit(cache))
		solkmem_evict_one_magazine(cache);
	if (!try_put(cache, buf))
		solkmem_evict_buffer(cache, buf, SOLKMEM_MAY_REUSE);
}

/* The same for a buffer that has a record. */
void solkmem_idle_put_record(struct solkmem_record *rec)
{
	struct solkmem_cache *cache = rec->cache;

	if (rec->reusable && solkmem_depots_over_limit(cache))
		solkmem_evict_one_magazine(cache);
	if (!rec->reusable || !solkmem_depot_put(cache, solkmem_record_depot(cache), rec))
		solkmem_evict_record(rec);
}

/* Is @buf the last buffer that was put where it would go now? */
bool solkmem_magazine_has_on_top(struct solkmem_cache *cache, const void *buf)
{
	struct solkmem_depot *home = home_of(cache, buf);
	struct solkmem_cpu *cpu;
	bool found;

	if (!lock_if_local(cache, home, &cpu))
		return solkmem_depot_has_on_top(home, buf);
	found = solkmem_cpu_has_on_top(cpu, buf);
	solkmem_cpu_unlock(cpu);
	return found;
}

/* Prepares the cache for new buffers. False, with them given back, if memory is lacking. */
static bool adopt(struct solkmem_cache *cache, void **bufs, unsigned int count, gfp_t gfp)
{
	if (nr_node_ids > 1)
		solkmem_depot_set_fallback(solkmem_local_depot(cache),
					   page_to_nid(virt_to_page(*bufs)));
	if (solkmem_dtor_queue_reserve(cache, gfp))
		return true;
	solkmem_discard(cache, bufs, count);
	return false;
}

/* A constructor runs only for a caller, so raw slots are kept apart from idle objects. */
static void store_raw(struct solkmem_cache *cache, struct solkmem_magazine *mag)
{
	struct solkmem_cpu *cpu;

	if (solkmem_cpu_trylock(cache->cpu, &cpu)) {
		swap(cpu->raw, mag);
		if (mag)
			mag->rounds = cpu->raw_count;
		WRITE_ONCE(cpu->raw_count, cpu->raw->rounds);
		solkmem_cpu_unlock(cpu);
	}
	if (!mag)
		return;
	if (mag->rounds)
		solkmem_slab_free(cache, mag->round, mag->rounds);
	mag->rounds = 0;
	solkmem_depot_add(cache, solkmem_local_depot(cache), mag, 0);
}

/* Fills a magazine in one call to the slab, and returns one more buffer. */
static void *refill(struct solkmem_cache *cache, gfp_t gfp)
{
	struct solkmem_depot *depot = solkmem_local_depot(cache);
	struct solkmem_magazine *mag = solkmem_magazine_get_empty(cache, depot);
	size_t bytes = clamp_t(size_t, solkmem_cache_held(cache) / 8 * cache->slot_size,
			       REFILL_MIN_BYTES, REFILL_MAX_BYTES);
	unsigned int count, i;
	void *buf = NULL;

	if (!mag)
		return NULL;
	count = clamp_t(size_t, bytes / cache->slot_size, 1, mag->capacity);
	if (solkmem_slab_alloc_bulk(cache, gfp, mag->round, count) &&
	    adopt(cache, mag->round, count, gfp)) {
		mag->rounds = count - 1;
		swap(buf, mag->round[mag->rounds]);
	}
	if (cache->constructed && mag->rounds) {
		store_raw(cache, mag);
		return buf;
	}
	/* A free of one of these is wrong. With buftags, whatever a new slot holds says so. */
	for (i = 0; cache->verify == SOLKMEM_BY_COOKIE && i < mag->rounds; i++)
		*solkmem_cookie(cache, mag->round[i]) = solkmem_cookie_for(cache, mag->round[i]);
	solkmem_depot_add(cache, depot, mag, 0);
	return buf;
}

static void *take_raw(struct solkmem_cache *cache)
{
	struct solkmem_cpu *cpu;
	void *buf;

	if (!solkmem_cpu_trylock(cache->cpu, &cpu))
		return NULL;
	buf = solkmem_cpu_pop_raw(cpu);
	solkmem_cpu_unlock(cpu);
	return buf;
}

/* One attempt at an unconstructed slot or run, which needs no record. */
void *solkmem_grow(struct solkmem_request *req)
{
	struct solkmem_cache *cache = req->cache;
	void *buf = take_raw(cache);

	if (!buf && cache->slab && cache->per_cpu && cache->slot_size <= REFILL_MIN_BYTES / 2 &&
	    !req->failures && !irqs_disabled())
		buf = refill(cache, solkmem_refill_gfp(req->flags));
	if (buf)
		return buf;
	buf = cache->slab ? solkmem_slab_alloc(req) : solkmem_run_alloc(req);
	return buf && adopt(cache, &buf, 1, solkmem_request_gfp(req)) ? buf : NULL;
}

/*
 * Sets the reserve, and the most that the depots may hold. A cache with a reserve loads no
 * magazine on a CPU, where other CPUs could not reach its objects.
 */
void solkmem_cache_set_idle_limits(struct solkmem_cache *cache, unsigned long min_idle,
				   unsigned long max_idle)
{
	SOLKMEM_ASSERT(min_idle <= max_idle);
	WRITE_ONCE(cache->mags.min_idle, min_idle);
	WRITE_ONCE(cache->mags.max_idle, max_idle);
	WRITE_ONCE(cache->per_cpu,
		   !min_idle && cache->size <= SOLKMEM_PER_CPU_MAX && !cache->is_oversize &&
		   cache->verify != SOLKMEM_BY_RECORD && !(cache->cflags & KMC_NOMAGAZINE));
}

/* For an allocation that was counted before its constructor failed. Only the sums matter. */
void solkmem_uncount_alloc(struct solkmem_cache *cache)
{
	this_cpu_dec(cache->cpu->nested.allocs);
}

/* This lets kmem_cache_destroy() proceed, so it is a free's last use of the cache. */
void solkmem_count_free(struct solkmem_cache *cache, size_t size)
{
	struct solkmem_cpu *cpu;

	/* Pairs with the barrier in solkmem_cache_usage(). */
	smp_wmb();
	if (unlikely(!solkmem_cpu_trylock(cache->cpu, &cpu))) {
		this_cpu_sub(cache->cpu->nested.bytes, size);
		this_cpu_inc(cache->cpu->nested.frees);
		return;
	}
	cpu->counts.bytes -= size;
	cpu->counts.frees++;
	solkmem_cpu_unlock(cpu);
}

static void flush(struct solkmem_cache *cache, int id, unsigned long age)
{
	struct solkmem_depot *depot = &cache->depots[cpu_to_mem(id)];
	struct solkmem_cpu *cpu = per_cpu_ptr(cache->cpu, id);

	if (!cpu->base && !cpu->previous && !cpu->raw)
		return;
	solkmem_transit_begin(cache);
	if (cpu->previous)
		solkmem_depot_add(cache, depot, cpu->previous, age);
	load(cpu, NULL);
	if (cpu->previous)
		solkmem_depot_add(cache, depot, cpu->previous, age);
	cpu->previous = NULL;
	solkmem_transit_end(cache);
	WRITE_ONCE(cpu->seen_calls, solkmem_cpu_calls(cpu));

	if (cpu->raw) {
		cpu->raw->rounds = cpu->raw_count;
		llist_add(&cpu->raw->deferred, &cache->mags.deferred_raw);
		WRITE_ONCE(cpu->raw, NULL);
		WRITE_ONCE(cpu->raw_count, 0);
	}
}

/* For a CPU that cannot be using the cache: it is offline, or the cache is being destroyed. */
void solkmem_flush_absent_cpu(struct solkmem_cache *cache, int cpu)
{
	flush(cache, cpu, 0);
}

struct flush_call {
	struct solkmem_cache *cache;
	unsigned long age;
	bool was_busy;
	bool any_loaded;
};

static void flush_here(void *info)
{
	struct flush_call *call = info;
	struct solkmem_cpu *cpu;

	if (!solkmem_cpu_trylock(call->cache->cpu, &cpu)) {
		WRITE_ONCE(call->was_busy, true);
		return;
	}
	flush(call->cache, smp_processor_id(), call->age);
	solkmem_cpu_unlock(cpu);
}

/* Does nothing if it has interrupted a user of the magazines. */
void solkmem_flush_this_cpu(struct solkmem_cache *cache)
{
	flush_here(&(struct flush_call){ cache });
}

static bool is_loaded(int id, void *info)
{
	struct solkmem_cpu *cpu = per_cpu_ptr(((struct flush_call *)info)->cache->cpu, id);

	return READ_ONCE(cpu->base) || READ_ONCE(cpu->raw);
}

void solkmem_flush_all_cpus(struct solkmem_cache *cache)
{
	struct flush_call call = { cache };
	int id;

	might_sleep();
	if (!atomic_read(&cache->mags.count))
		return;
	on_each_cpu_cond(is_loaded, flush_here, &call, true);
	if (!call.was_busy)
		return;
	/* Retry singly: among many busy CPUs, a broadcast would always find one locked. */
	for_each_online_cpu(id) {
		do {
			call.was_busy = false;
			if (is_loaded(id, &call))
				smp_call_function_single(id, flush_here, &call, true);
			cond_resched();
		} while (call.was_busy);
	}
}

/* Waits for other threads' flushes and evictions, and for the flush of any CPU that has just died. */
void solkmem_wait_for_transit(struct solkmem_cache *cache)
{
	struct flush_call call = { cache };
	int id;

	might_sleep();
	for_each_possible_cpu(id)
		while (!cpu_online(id) && is_loaded(id, &call))
			schedule_timeout_uninterruptible(1);
	/* If we have found objects gone from their place, we also see that they are in transit. */
	smp_mb();
	while (atomic_read_acquire(&cache->in_transit))
		schedule_timeout_uninterruptible(1);
}

/* The counts show whether a CPU uses a cache, at no cost to its fast path. */
static bool has_gone_idle(int id, void *info)
{
	struct flush_call *call = info;
	struct solkmem_cpu *cpu = per_cpu_ptr(call->cache->cpu, id);
	u64 calls = solkmem_cpu_calls(cpu);

	if (calls != cpu->seen_calls) {
		WRITE_ONCE(cpu->seen_calls, calls);
		cpu->idle_since = jiffies;
	}
	if (!is_loaded(id, call) || solkmem_cpu_is_isolated(id))
		return false;
	call->any_loaded = true;
	return jiffies - cpu->idle_since >= SOLKMEM_IDLE_TIME;
}

/*
 * Flushes the CPUs that have not used the cache for SOLKMEM_IDLE_TIME, but for isolated
 * ones. Returns whether it is worth calling again.
 */
bool solkmem_flush_idle_cpus(struct solkmem_cache *cache)
{
	struct flush_call call = { cache, SOLKMEM_IDLE_TIME };

	might_sleep();
	on_each_cpu_cond(has_gone_idle, flush_here, &call, true);
	return call.any_loaded;
}
