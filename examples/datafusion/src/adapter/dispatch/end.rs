//! Ends a query's feeds when its answer is complete.
//!
//! The engine does not end a query until all its feeds have ended. After a `LIMIT`, or a join with
//! an empty side, some would wait for ever for a partition that asks for nothing more.

use super::Plan;
use datafusion::common::tree_node::TreeNodeRecursion;
use datafusion::common::{Result, exec_err};
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use datafusion::physical_plan::{
    DisplayAs, DisplayFormatType, ExecutionPlan, PhysicalExpr, PlanProperties,
};
use futures::{StreamExt, stream};
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::Poll;
use tokio_util::sync::CancellationToken;

/// Stands at the top of the coordinator's own stage, which has one partition.
#[derive(Clone, Debug)]
pub(super) struct EndFeedsExec {
    input: Plan,
    over: CancellationToken,
    has_run: Arc<AtomicBool>,
}

impl EndFeedsExec {
    pub fn new(input: Plan, over: CancellationToken) -> Self {
        Self { input, over, has_run: Arc::default() }
    }
}

impl ExecutionPlan for EndFeedsExec {
    fn execute(&self, index: usize, task: Arc<TaskContext>) -> Result<SendableRecordBatchStream> {
        if self.has_run.swap(true, Ordering::Relaxed) {
            return exec_err!("a plan hands out its files only once; plan the query again");
        }
        let mut cancel_on_drop = Some(self.over.clone().drop_guard());
        let end = stream::poll_fn(move |_| {
            cancel_on_drop.take();
            Poll::Ready(None)
        });
        let rows = self.input.execute(index, task)?.chain(end);
        Ok(Box::pin(RecordBatchStreamAdapter::new(self.schema(), rows)))
    }

    fn name(&self) -> &str {
        Self::static_name()
    }

    fn properties(&self) -> &Arc<PlanProperties> {
        self.input.properties()
    }

    fn children(&self) -> Vec<&Plan> {
        vec![&self.input]
    }

    fn with_new_children(self: Arc<Self>, mut children: Vec<Plan>) -> Result<Plan> {
        Ok(Arc::new(Self { input: children.remove(0), ..Arc::unwrap_or_clone(self) }))
    }

    fn apply_expressions(
        &self,
        _: &mut dyn FnMut(&Arc<dyn PhysicalExpr>) -> Result<TreeNodeRecursion>,
    ) -> Result<TreeNodeRecursion> {
        Ok(TreeNodeRecursion::Continue)
    }
}

impl DisplayAs for EndFeedsExec {
    fn fmt_as(&self, _: DisplayFormatType, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.name())
    }
}
