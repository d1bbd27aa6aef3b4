/* Handing memory to a device. There is no device, so nothing reads or writes it. */
#pragma once
#include <linux/device.h>
#include <linux/kmsan.h>
#include <linux/mm.h>

#define DMA_BIT_MASK(bits) GENMASK_ULL((bits) - 1, 0)
#define DMA_MAPPING_ERROR (~(dma_addr_t)0)

static noinline dma_addr_t dma_map_page_attrs(struct device *dev, struct page *page, size_t offset, size_t size,
					      enum dma_data_direction direction, unsigned long attrs)
{
	kmsan_handle_dma(page, offset, size, direction);
	return page_to_phys(page) + offset;
}

#define dma_map_page(dev, page, offset, size, direction) dma_map_page_attrs(dev, page, offset, size, direction, 0)

static __always_inline dma_addr_t dma_map_single(struct device *dev, void *ptr, size_t size, enum dma_data_direction direction)
{
	if (WARN_ON_ONCE(!virt_addr_valid(ptr)))
		return DMA_MAPPING_ERROR;
	return dma_map_page(dev, virt_to_page(ptr), offset_in_page(ptr), size, direction);
}

static inline int dma_mapping_error(struct device *dev, dma_addr_t handle) { return handle == DMA_MAPPING_ERROR ? -ENOMEM : 0; }

static inline void dma_unmap_page(struct device *dev, dma_addr_t handle, size_t size, enum dma_data_direction direction) {}
#define dma_unmap_single dma_unmap_page
#define dma_sync_single_for_cpu dma_unmap_page
#define dma_sync_single_for_device dma_unmap_page

static inline void *dma_alloc_coherent(struct device *dev, size_t size, dma_addr_t *handle, gfp_t flags)
{
	void *ptr = (void *)__get_free_pages(flags | __GFP_ZERO, get_order(size));

	*handle = ptr ? virt_to_phys(ptr) : DMA_MAPPING_ERROR;
	return ptr;
}

static inline void dma_free_coherent(struct device *dev, size_t size, void *ptr, dma_addr_t handle)
{
	free_pages((unsigned long)ptr, get_order(size));
}
