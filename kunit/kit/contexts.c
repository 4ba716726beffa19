// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Runs a function in a real atomic context, on this CPU, and waits for it. */
#include <linux/interrupt.h>
#include <linux/irq_work.h>

#include "kit/kit.h"

struct call {
	void (*function)(void *data);
	void *data;
	bool done;
	union {
		struct irq_work irq_work;
		struct tasklet_struct tasklet;
		struct rcu_head rcu;
	};
};

static void make_call(struct call *call)
{
	call->function(call->data);
	/* Pairs with the wait in kit_run_in(). */
	smp_store_release(&call->done, true);
}

static void in_irq_work(struct irq_work *work)
{
	make_call(container_of(work, struct call, irq_work));
}

static void in_tasklet(struct tasklet_struct *tasklet)
{
	make_call(container_of(tasklet, struct call, tasklet));
}

static void in_rcu_callback(struct rcu_head *rcu)
{
	make_call(container_of(rcu, struct call, rcu));
}

void kit_run_in(enum kit_context context, void (*function)(void *), void *data)
{
	static DEFINE_RAW_SPINLOCK(raw_lock);
	static DEFINE_SPINLOCK(lock);
	struct call call = { function, data };

	switch (context) {
	case KIT_HARDIRQ:
		call.irq_work = IRQ_WORK_INIT_HARD(in_irq_work);
		irq_work_queue(&call.irq_work);
		irq_work_sync(&call.irq_work);
		break;
	case KIT_SOFTIRQ:
		tasklet_setup(&call.tasklet, in_tasklet);
		local_bh_disable();
		tasklet_schedule(&call.tasklet);
		local_bh_enable();
		tasklet_kill(&call.tasklet);
		break;
	case KIT_SPINLOCK:
		spin_lock(&lock);
		make_call(&call);
		spin_unlock(&lock);
		break;
	case KIT_RAW_SPINLOCK:
		raw_spin_lock_irq(&raw_lock);
		make_call(&call);
		raw_spin_unlock_irq(&raw_lock);
		break;
	case KIT_RCU_CALLBACK:
		call_rcu(&call.rcu, in_rcu_callback);
		rcu_barrier();
		break;
	}
	/* Pairs with make_call(). */
	while (!smp_load_acquire(&call.done))
		cond_resched();
}
