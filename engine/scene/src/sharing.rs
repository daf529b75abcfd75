//! Serialises each shared asset once for a whole stream of messages. Later messages name it by a number.

use std::any::Any;
use std::cell::RefCell;
use std::sync::{Arc, Weak};

use rustc_hash::FxHashMap;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

type Asset = dyn Any + Send + Sync;

/// The assets that a stream has carried, as its writer knows them.
#[derive(Default)]
pub struct Sent {
    /// By address. The weak pointer keeps that from being reused.
    known: FxHashMap<usize, (u64, Weak<Asset>)>,
    count: u64,
}

/// The assets that a stream has carried, as its reader holds them.
#[derive(Default)]
pub struct Received(FxHashMap<u64, Arc<Asset>>);

// Serde has no way to hand a context down to a field.
thread_local! {
    static SENT: RefCell<Sent> = RefCell::default();
    static RECEIVED: RefCell<Received> = RefCell::default();
}

impl Sent {
    /// For a side stream, which a main one may later [take over](Self::take_over). Each needs its own `series`, from 1.
    pub fn in_series(series: u32) -> Self {
        Self { count: u64::from(series) << u32::BITS, ..Self::default() }
    }

    /// Counts what a side stream has carried as carried by this one. Its reader must do the same.
    pub fn take_over(&mut self, side: Self) {
        self.known.extend(side.known);
    }

    /// Runs `write`, which serialises the stream's next message.
    pub fn during<T>(&mut self, write: impl FnOnce() -> T) -> T {
        SENT.set(std::mem::take(self));
        let result = write();
        *self = SENT.take();
        result
    }

    /// The numbers of assets that have been dropped since the last call, which the reader may let go.
    pub fn take_dropped(&mut self) -> Vec<u64> {
        self.known.extract_if(|_, (_, asset)| asset.strong_count() == 0).map(|(_, (number, _))| number).collect()
    }
}

impl Received {
    /// The reader's half of [`Sent::take_over`].
    pub fn take_over(&mut self, side: Self) {
        self.0.extend(side.0);
    }

    /// Runs `read`, which deserialises the stream's next message.
    pub fn during<T>(&mut self, read: impl FnOnce() -> T) -> T {
        RECEIVED.set(std::mem::take(self));
        let result = read();
        *self = RECEIVED.take();
        result
    }

    /// Lets go of assets that the writer has dropped.
    pub fn forget(&mut self, numbers: &[u64]) {
        numbers.iter().for_each(|number| _ = self.0.remove(number));
    }
}

pub(crate) fn serialize<T: Serialize + Any + Send + Sync, S: Serializer>(
    asset: &Arc<T>,
    out: S,
) -> Result<S::Ok, S::Error> {
    let (number, is_new) = SENT.with_borrow_mut(|Sent { known, count }| {
        let before = *count;
        let fresh = || {
            *count += 1;
            (*count, Arc::downgrade(asset) as Weak<Asset>)
        };
        (known.entry(Arc::as_ptr(asset).addr()).or_insert_with(fresh).0, *count != before)
    });
    (number, is_new.then_some(&**asset)).serialize(out)
}

pub(crate) fn deserialize<'de, T: Deserialize<'de> + Any + Send + Sync, D: Deserializer<'de>>(
    from: D,
) -> Result<Arc<T>, D::Error> {
    let (number, fresh) = <(u64, Option<T>)>::deserialize(from)?;
    let found = RECEIVED.with_borrow_mut(|Received(known)| {
        known.extend(fresh.map(|asset| (number, Arc::new(asset) as Arc<Asset>)));
        known.get(&number)?.clone().downcast().ok()
    });
    found.ok_or_else(|| D::Error::custom("an asset that was never sent"))
}

/// The same, for an asset that may be absent.
pub(crate) mod optional {
    use super::{Any, Arc, Deserialize, Deserializer, Serialize, Serializer};

    #[derive(Serialize, Deserialize)]
    #[serde(bound(serialize = "T: Serialize", deserialize = "T: Deserialize<'de>"))]
    struct Present<T: Any + Send + Sync>(#[serde(with = "super")] Arc<T>);

    pub fn serialize<T: Serialize + Any + Send + Sync, S: Serializer>(
        asset: &Option<Arc<T>>,
        out: S,
    ) -> Result<S::Ok, S::Error> {
        asset.clone().map(Present).serialize(out)
    }

    pub fn deserialize<'de, T: Deserialize<'de> + Any + Send + Sync, D: Deserializer<'de>>(
        from: D,
    ) -> Result<Option<Arc<T>>, D::Error> {
        Ok(Option::<Present<T>>::deserialize(from)?.map(|present| present.0))
    }
}

/// Implements serde for a type whose derived code is `#[serde(remote = "Self")]`, refusing what is not `is_sound`.
macro_rules! checked {
    ($name:ident) => {
        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
                Self::serialize(self, out)
            }
        }

        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
                let unsound = || serde::de::Error::custom(concat!("an unsound ", stringify!($name)));
                Some(Self::deserialize(from)?).filter(Self::is_sound).ok_or_else(unsound)
            }
        }
    };
}
pub(crate) use checked;
