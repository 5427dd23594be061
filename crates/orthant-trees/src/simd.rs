//! Chooses the instruction set at run time, and runs kernels in it.
//!
//! A kernel is compiled for the instruction set only as far as it is inlined into [`Isa::run`],
//! which is why everything it calls is `#[inline(always)]`. Kernels use no fused multiply-add, so
//! every instruction set gives the same bits.

use fearless_simd::{Level, Simd};

/// The value of a kernel's `DIMS` when it is not specialised.
const ANY_DIMS: usize = 0;

/// The dimensions that a kernel loops over: a constant where it is specialised.
#[inline(always)]
pub(crate) const fn dims_or<const DIMS: usize>(dims: usize) -> usize {
    if DIMS == ANY_DIMS { dims } else { DIMS }
}

/// A piece of work to compile once for each instruction set and for 2, 3, 4 and any dimensions.
pub(crate) trait Kernel {
    type Output;

    fn run<S: Simd, const DIMS: usize>(self, simd: S) -> Self::Output;
}

/// An instruction set that this CPU has.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Isa(Level);

impl Isa {
    #[inline]
    pub fn detect() -> Self {
        Self(Level::new())
    }

    /// That in which a kernel is running.
    #[inline(always)]
    pub fn of(simd: impl Simd) -> Self {
        Self(simd.level())
    }

    /// What every CPU of the target has.
    #[cfg(test)]
    pub fn baseline() -> Self {
        Self(Level::baseline())
    }

    /// Runs the version of `kernel` for `dims` dimensions.
    #[inline]
    pub fn run<K: Kernel>(self, dims: usize, kernel: K) -> K::Output {
        #[cfg(target_arch = "x86_64")]
        match self.0.as_avx2() {
            Some(avx2) => specialised(avx2, dims, kernel),
            None => self.run_plain(kernel),
        }
        #[cfg(not(target_arch = "x86_64"))]
        {
            fearless_simd::dispatch!(self.0, simd => specialised(simd, dims, kernel))
        }
    }

    /// Runs a kernel that is not worth compiling for particular dimensions.
    #[inline]
    pub fn run_plain<K: Kernel>(self, kernel: K) -> K::Output {
        // Rows come four to a vector, so on x86 the other levels would only add code.
        #[cfg(target_arch = "x86_64")]
        match (self.0.as_avx2(), self.0.as_sse2()) {
            (Some(avx2), _) => run_in::<_, _, ANY_DIMS>(avx2, kernel),
            (None, Some(sse2)) => run_in::<_, _, ANY_DIMS>(sse2, kernel),
            (None, None) => unreachable!("every x86-64 CPU has SSE2"),
        }
        #[cfg(not(target_arch = "x86_64"))]
        {
            fearless_simd::dispatch!(self.0, simd => kernel.run::<_, ANY_DIMS>(simd))
        }
    }
}

#[inline(always)]
fn specialised<S: Simd, K: Kernel>(simd: S, dims: usize, kernel: K) -> K::Output {
    match dims {
        2 => run_in::<_, _, 2>(simd, kernel),
        3 => run_in::<_, _, 3>(simd, kernel),
        4 => run_in::<_, _, 4>(simd, kernel),
        _ => run_in::<_, _, ANY_DIMS>(simd, kernel),
    }
}

#[inline(always)]
fn run_in<S: Simd, K: Kernel, const DIMS: usize>(simd: S, kernel: K) -> K::Output {
    simd.vectorize(
        #[inline(always)]
        || kernel.run::<S, DIMS>(simd),
    )
}

/// The positions of the set bits of a mask, lowest first.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bits(pub u16);

impl Iterator for Bits {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        if self.0 == 0 {
            return None;
        }
        let position = self.0.trailing_zeros() as usize;
        self.0 &= self.0 - 1;
        Some(position)
    }
}
