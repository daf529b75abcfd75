//! Uploads textures on a thread of its own. A large one takes the host several frames' time to copy.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, TryRecvError, channel};
use std::thread::JoinHandle;

use parking_lot::Mutex;
use polycave_gpu::{Device, Image, Result, Uploader};
use polycave_scene::Texture;

use super::shrinking::Economy;
use super::textures::{GpuTexture, Textures, upload};

/// A texture, and how it is to be made to fit.
pub(super) struct Order {
    pub texture: Arc<Texture>,
    pub economy: Economy,
}

struct Delivery {
    order: Order,
    image: Image,
}

#[derive(Default)]
pub(super) struct TextureLoader {
    /// None once all have come. Dropping it stops the thread, after the texture that it is on.
    deliveries: Option<Mutex<Receiver<Result<Delivery>>>>,
    threads: Vec<JoinHandle<()>>,
}

impl TextureLoader {
    /// Starts on some textures, and gives up any others.
    pub fn start(&mut self, device: &Arc<Device>, orders: Vec<Order>) {
        self.stop();
        if orders.is_empty() {
            return;
        }
        let (sender, deliveries) = channel();
        let device = device.clone();
        self.threads.push(std::thread::spawn(move || {
            for order in orders {
                if sender.send(send(&device, order)).is_err() {
                    return;
                }
            }
        }));
        self.deliveries = Some(Mutex::new(deliveries));
    }

    pub fn stop(&mut self) {
        self.deliveries = None;
        self.threads.retain(|thread| !thread.is_finished());
    }

    pub fn is_done(&self) -> bool {
        self.deliveries.is_none()
    }

    /// Makes known those that have been submitted, ahead of every later frame. They stay while `held` does.
    pub fn deliver(&mut self, textures: &mut Textures, held: &mut Vec<Arc<GpuTexture>>) -> Result<()> {
        while let Some(deliveries) = &mut self.deliveries {
            match deliveries.get_mut().try_recv() {
                Ok(delivery) => {
                    let Delivery { order, image } = delivery?;
                    held.push(textures.insert(&order.texture, order.economy, image));
                }
                Err(TryRecvError::Empty) => break,
                Err(TryRecvError::Disconnected) => self.stop(),
            }
        }
        Ok(())
    }
}

fn send(device: &Arc<Device>, order: Order) -> Result<Delivery> {
    let mut uploader = Uploader::new(device);
    let image = upload(&order.texture, order.economy, &mut uploader)?;
    uploader.finish()?;
    Ok(Delivery { order, image })
}

impl Drop for TextureLoader {
    /// No thread may outlast the renderer, since it holds the device.
    fn drop(&mut self) {
        self.stop();
        for thread in self.threads.drain(..) {
            let _ = thread.join();
        }
    }
}
