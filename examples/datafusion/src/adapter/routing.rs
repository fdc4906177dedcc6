//! Sends each of a stage's tasks to the worker that it was planned for.

use super::scan::live_workers;
use datafusion::common::Result;
use datafusion::common::tree_node::{TreeNode, TreeNodeRecursion};
use datafusion::physical_plan::ExecutionPlan;
use datafusion_distributed::{RouteTasksEvent, RouteTasksEventResponse};
use std::sync::Arc;
use url::Url;

/// By default the engine gives each branch of a `UNION` only some of a stage's tasks, and does not
/// say which. No scan would then span the stage, and its tasks would go to random workers.
pub(super) const ISOLATE_UNIONS: bool = false;

/// Follows the first scan that spans the whole stage. `readers` gives a node's worker for each
/// task, and is empty for a node that is not a placed scan.
pub(super) fn route(
    event: RouteTasksEvent,
    readers: impl Fn(&Arc<dyn ExecutionPlan>) -> Vec<Option<Url>>,
) -> Option<Result<RouteTasksEventResponse>> {
    let mut found = None;
    let search = event.plan.apply(|node| {
        let readers = readers(node);
        if readers.len() == event.task_count && readers.iter().any(Option::is_some) {
            found = Some(readers);
            return Ok(TreeNodeRecursion::Stop);
        }
        Ok(TreeNodeRecursion::Continue)
    });
    let readers = search.ok().and(found)?;

    let live = live_workers(event.task_ctx.session_config()).ok()?;
    // A task with no files, or whose worker has left since planning, can run anywhere.
    let urls = readers.into_iter().zip(live.iter().cycle()).map(|(reader, stand_in)| {
        reader.filter(|reader| live.contains(reader)).unwrap_or_else(|| stand_in.clone())
    });
    (!live.is_empty()).then(|| Ok(RouteTasksEventResponse::new(urls.collect())))
}
