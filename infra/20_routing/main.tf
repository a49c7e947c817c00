# Cloudflare makes each host's DNS record and certificate. The Worker must have been deployed.
resource "cloudflare_workers_custom_domain" "host" {
  for_each = module.site.hosts

  account_id = var.account_id
  zone_id    = local.zone_ids[each.value]
  hostname   = each.key
  service    = module.site.worker
}
