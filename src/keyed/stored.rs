//! The serde forms of keyed instances and plans: the keys, beside the form without them.

use super::{Absent, KeyedInstance, KeyedPlan, position};
use crate::model::{Fields, Form, Instance};
use crate::plan::Plan;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

#[derive(Serialize, Deserialize)]
#[serde(rename = "KeyedInstance", deny_unknown_fields)]
struct StoredInstance<Tasks, Servers, I> {
    task_keys: Tasks,
    server_keys: Servers,
    ignored_replicas: usize,
    instance: I,
    /// Written exactly if the instance has racks. It is empty if they have no keys.
    #[serde(skip_serializing_if = "Option::is_none")]
    rack_keys: Option<Servers>,
}

impl<'de, T: Deserialize<'de>, S: Deserialize<'de>> Form<'de>
    for StoredInstance<Vec<T>, Vec<S>, Instance>
{
    const NAME: &'static str = "KeyedInstance";
    const FIELDS: &'static [&'static str] =
        &["task_keys", "server_keys", "ignored_replicas", "instance", "rack_keys"];

    fn in_order<A: de::SeqAccess<'de>>(fields: &mut Fields<A>) -> Result<Self, A::Error> {
        let (task_keys, server_keys) = (fields.take("task_keys")?, fields.take("server_keys")?);
        let ignored_replicas = fields.take("ignored_replicas")?;
        let instance: Instance = fields.take("instance")?;
        let rack_keys = if instance.rack_count() > 0 { fields.take("rack_keys")? } else { None };
        Ok(Self { task_keys, server_keys, ignored_replicas, instance, rack_keys })
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "KeyedPlan", deny_unknown_fields)]
struct StoredPlan<Tasks, Servers, P> {
    task_keys: Tasks,
    server_keys: Servers,
    plan: P,
}

fn check_keys<E: de::Error>(name: &str, keys: &[impl Ord], expected: usize) -> Result<(), E> {
    if keys.len() != expected {
        return Err(E::custom(format_args!("{name} has {} keys, not {expected}", keys.len())));
    }
    match keys.windows(2).position(|pair| pair[0] >= pair[1]) {
        Some(at) => Err(E::custom(format_args!("{name}[{}] is repeated or out of order", at + 1))),
        None => Ok(()),
    }
}

impl<T: Serialize, S: Serialize> Serialize for KeyedInstance<T, S> {
    fn serialize<Z: Serializer>(&self, serializer: Z) -> Result<Z::Ok, Z::Error> {
        let stored = StoredInstance {
            task_keys: &*self.tasks,
            server_keys: &*self.servers,
            ignored_replicas: self.ignored_replicas,
            instance: &self.instance,
            rack_keys: (self.instance.rack_count() > 0).then_some(&*self.racks),
        };
        stored.serialize(serializer)
    }
}

impl<'de, T: Ord + Deserialize<'de>, S: Ord + Deserialize<'de>> Deserialize<'de>
    for KeyedInstance<T, S>
{
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let StoredInstance::<Vec<T>, Vec<S>, Instance> {
            task_keys,
            server_keys,
            ignored_replicas,
            instance,
            rack_keys,
        } = Form::read(deserializer)?;
        check_keys("task_keys", &task_keys, instance.task_count())?;
        check_keys("server_keys", &server_keys, instance.server_count())?;
        let racks = rack_keys.unwrap_or_default();
        if !racks.is_empty() {
            check_keys("rack_keys", &racks, instance.rack_count())?;
        }
        if let Some(at) = racks.iter().position(|rack| position(&server_keys, rack).is_some()) {
            return Err(de::Error::custom(format_args!("rack_keys[{at}] is a server's key too")));
        }
        Ok(Self {
            instance,
            tasks: task_keys.into(),
            servers: server_keys.into(),
            racks,
            ignored_replicas,
            absent: Absent(Vec::new()),
        })
    }
}

impl<T: Serialize, S: Serialize> Serialize for KeyedPlan<T, S> {
    fn serialize<Z: Serializer>(&self, serializer: Z) -> Result<Z::Ok, Z::Error> {
        StoredPlan { task_keys: &*self.tasks, server_keys: &*self.servers, plan: &self.plan }
            .serialize(serializer)
    }
}

impl<'de, T: Ord + Deserialize<'de>, S: Ord + Deserialize<'de>> Deserialize<'de>
    for KeyedPlan<T, S>
{
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let StoredPlan::<Vec<T>, Vec<S>, Plan> { task_keys, server_keys, plan } =
            Deserialize::deserialize(deserializer)?;
        check_keys("task_keys", &task_keys, plan.assignment().iter().len())?;
        check_keys("server_keys", &server_keys, plan.loads().len())?;
        Ok(Self::new(plan, task_keys.into(), server_keys.into()))
    }
}
