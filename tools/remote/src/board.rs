//! The latest of something, posted by the frame loop for other threads to read.

use std::sync::Arc;

use parking_lot::Mutex;

pub struct Board<T>(Mutex<Arc<T>>);

impl<T> Board<T> {
    pub fn new(first: T) -> Arc<Self> {
        Arc::new(Self(Mutex::new(Arc::new(first))))
    }

    /// Replaces it, unless a reader is in the way. The frame loop would sooner post again than wait.
    pub fn post(&self, latest: Arc<T>) {
        if let Some(mut posted) = self.0.try_lock() {
            *posted = latest;
        }
    }

    pub fn read(&self) -> Arc<T> {
        self.0.lock().clone()
    }
}
