//! The workers' side of a scan: says that it is idle, reads the file that comes, and so on.

use super::Plan;
use super::feed::{Feed, Order, Unit};
use crate::adapter::rates::external;
use crate::adapter::scan::file_scan;
use datafusion::common::tree_node::TreeNodeRecursion;
use datafusion::common::{
    Result, exec_datafusion_err, exec_err, internal_datafusion_err, internal_err,
};
use datafusion::datasource::source::DataSource;
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use datafusion::physical_plan::{
    DisplayAs, DisplayFormatType, ExecutionPlan, PhysicalExpr, PlanProperties,
};
use datafusion_distributed::{WorkUnitFeed, WorkUnitFeedProto};
use datafusion_proto::physical_plan::{PhysicalExtensionCodec, PhysicalProtoConverterExtension};
use datafusion_proto::protobuf::FileGroup;
use futures::stream::{self, BoxStream};
use futures::{StreamExt, TryStreamExt};
use prost::Message;
use std::fmt;
use std::sync::Arc;
use tokio::io::AsyncWriteExt;
use tokio::net::TcpStream;

/// A file scan whose files come from a feed.
#[derive(Debug)]
pub(super) struct FedScanExec {
    /// The scan without its files. As a child it travels to the workers, but is never run itself.
    pub template: Plan,
    pub feed: WorkUnitFeed<Feed>,
}

/// One partition's feed, and its line to the coordinator.
struct Orders {
    units: BoxStream<'static, Result<Unit>>,
    line: Option<TcpStream>,
}

impl Orders {
    async fn next_file(mut self) -> Result<Option<(FileGroup, Self)>> {
        loop {
            if let Some(line) = &mut self.line {
                let idle = line.write_u8(0).await;
                idle.map_err(|error| exec_datafusion_err!("cannot report: {error}"))?;
            }
            match self.units.try_next().await?.and_then(|unit| unit.order) {
                Some(Order::Report(ticket)) => self.line = Some(ticket.call().await?),
                Some(Order::Read(pieces)) => return Ok(Some((pieces, self))),
                Some(Order::End(())) => return Ok(None),
                Some(Order::Fail(cause)) => return exec_err!("the scan's feed failed: {cause}"),
                None => return exec_err!("the scan's feed broke off"),
            }
        }
    }
}

impl ExecutionPlan for FedScanExec {
    fn execute(&self, index: usize, task: Arc<TaskContext>) -> Result<SendableRecordBatchStream> {
        let template = file_scan(&self.template).cloned();
        let mut scan = template.ok_or_else(|| internal_datafusion_err!("no file scan to feed"))?;
        let orders = Orders { units: self.feed.feed(index, Arc::clone(&task))?, line: None };
        // `try_flatten` asks for the next file only when the last has given all its rows.
        let files = stream::try_unfold(orders, Orders::next_file).map(move |pieces| {
            scan.file_groups[index] = (&pieces?).try_into()?;
            scan.open(index, Arc::clone(&task))
        });
        Ok(Box::pin(RecordBatchStreamAdapter::new(self.schema(), files.try_flatten())))
    }

    fn name(&self) -> &str {
        Self::static_name()
    }

    fn properties(&self) -> &Arc<PlanProperties> {
        self.template.properties()
    }

    fn children(&self) -> Vec<&Plan> {
        vec![&self.template]
    }

    fn with_new_children(self: Arc<Self>, mut children: Vec<Plan>) -> Result<Plan> {
        Ok(Arc::new(Self { template: children.remove(0), feed: self.feed.clone() }))
    }

    fn apply_expressions(
        &self,
        _: &mut dyn FnMut(&Arc<dyn PhysicalExpr>) -> Result<TreeNodeRecursion>,
    ) -> Result<TreeNodeRecursion> {
        Ok(TreeNodeRecursion::Continue)
    }
}

impl DisplayAs for FedScanExec {
    fn fmt_as(&self, _: DisplayFormatType, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// Carries fed scans to the workers. Each worker's session needs it, by
/// `with_distributed_user_codec`, in the same place among its codecs as on the coordinator.
#[derive(Debug)]
pub struct FedScanCodec;

impl PhysicalExtensionCodec for FedScanCodec {
    fn try_encode(
        &self,
        node: Plan,
        bytes: &mut Vec<u8>,
        _: &dyn PhysicalProtoConverterExtension,
    ) -> Result<()> {
        let Some(scan) = node.downcast_ref::<FedScanExec>() else {
            return internal_err!("{} is not a fed scan", node.name());
        };
        scan.feed.to_proto().encode(bytes).map_err(external)
    }

    fn try_decode(
        &self,
        bytes: &[u8],
        children: &[Plan],
        _: &TaskContext,
        _: &dyn PhysicalProtoConverterExtension,
    ) -> Result<Plan> {
        let [template] = children else {
            return internal_err!("a fed scan has one child, not {}", children.len());
        };
        let feed = WorkUnitFeed::from_proto(WorkUnitFeedProto::decode(bytes).map_err(external)?)?;
        Ok(Arc::new(FedScanExec { template: Arc::clone(template), feed }))
    }
}
