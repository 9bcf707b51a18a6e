//! A page's data with its type put aside, so that the code that loads it exists once and not once for each page.

use crate::ui::basics::*;
use crate::ui::calls::unreachable_server;
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use serde_json::value::RawValue;
use std::any::Any;
use std::sync::Arc;

pub trait Loadable: Keepable + Serialize + DeserializeOwned {}
impl<T: Keepable + Serialize + DeserializeOwned> Loadable for T {}

pub type Data = Arc<dyn Any + Send + Sync>;

/// A page's first data. The server sends it along as `json`, which is then all that the browser has.
#[derive(Clone, Serialize, Deserialize)]
pub struct Packed {
    json: Option<Box<RawValue>>,
    #[serde(skip)]
    data: Option<Data>,
}

#[derive(Clone, Copy)]
pub struct Codec {
    write: fn(&Data) -> Option<Box<RawValue>>,
    read: fn(&RawValue) -> Option<Data>,
}

impl Codec {
    pub fn of<T: Loadable>() -> Self {
        Self {
            write: |data| match cfg!(feature = "ssr") {
                true => serde_json::value::to_raw_value(data.downcast_ref::<T>()?).ok(),
                false => None,
            },
            // From bytes, like a server function's reply. Reading from text would put every parser in the WASM twice.
            read: |json| Some(Arc::new(serde_json::from_slice::<T>(json.get().as_bytes()).ok()?)),
        }
    }

    pub fn pack(self, data: Data) -> Packed {
        Packed { json: (self.write)(&data), data: Some(data) }
    }

    pub fn unpack(self, packed: Packed) -> Result<Data> {
        packed.data.or_else(|| (self.read)(&packed.json?)).ok_or_else(unreachable_server)
    }
}
