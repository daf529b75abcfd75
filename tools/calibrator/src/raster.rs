//! A coarse grid of values over a projector's picture.

use glam::{DVec2, IVec2, UVec2};

#[derive(Clone)]
pub(crate) struct Raster<T> {
    /// Its columns and rows.
    pub size: UVec2,
    /// The size of a cell, in the projector's pixels.
    pub cell: DVec2,
    /// In rows from the top.
    pub values: Vec<T>,
}

impl<T> Raster<T> {
    /// Covers a picture of `extent` pixels with nearly square cells, which are never smaller than a pixel.
    pub fn new(extent: DVec2, most_across: u32, value: T) -> Self
    where
        T: Clone,
    {
        let scale = (f64::from(most_across) / extent.max_element()).min(1.0);
        let size = (extent * scale).round().max(DVec2::ONE).as_uvec2();
        Self { size, cell: extent / size.as_dvec2(), values: vec![value; size.element_product() as usize] }
    }

    /// The same grid, with other values.
    pub fn with_values<U>(&self, values: Vec<U>) -> Raster<U> {
        Raster { size: self.size, cell: self.cell, values }
    }

    /// The index of a column and a row, if the grid has them.
    pub fn index(&self, cell: IVec2) -> Option<usize> {
        let is_inside = cell.cmpge(IVec2::ZERO).all() && cell.cmplt(self.size.as_ivec2()).all();
        is_inside.then(|| cell.y as usize * self.size.x as usize + cell.x as usize)
    }

    /// The index of the cell that a pixel is in.
    pub fn index_at(&self, pixel: DVec2) -> Option<usize> {
        self.index((pixel / self.cell).floor().as_ivec2())
    }

    fn column_and_row(&self, index: usize) -> IVec2 {
        let columns = self.size.x as usize;
        IVec2::new((index % columns) as i32, (index / columns) as i32)
    }

    /// The middle of a cell, in the projector's pixels.
    pub fn center(&self, index: usize) -> DVec2 {
        (self.column_and_row(index).as_dvec2() + 0.5) * self.cell
    }

    /// The values within some cells of one, its own among them.
    pub fn around(&self, index: usize, reach: i32) -> impl Iterator<Item = &T> {
        let middle = self.column_and_row(index);
        let steps = (-reach..=reach).flat_map(move |y| (-reach..=reach).map(move |x| IVec2::new(x, y)));
        steps.filter_map(move |step| self.index(middle + step)).map(|index| &self.values[index])
    }
}
