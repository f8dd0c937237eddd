
/*!40101 SET @OLD_CHARACTER_SET_CLIENT=@@CHARACTER_SET_CLIENT */;
/*!40101 SET @OLD_CHARACTER_SET_RESULTS=@@CHARACTER_SET_RESULTS */;
/*!40101 SET @OLD_COLLATION_CONNECTION=@@COLLATION_CONNECTION */;
/*!40101 SET NAMES utf8mb4 */;
/*!40103 SET @OLD_TIME_ZONE=@@TIME_ZONE */;
/*!40103 SET TIME_ZONE='+00:00' */;
/*!40014 SET @OLD_UNIQUE_CHECKS=@@UNIQUE_CHECKS, UNIQUE_CHECKS=0 */;
/*!40014 SET @OLD_FOREIGN_KEY_CHECKS=@@FOREIGN_KEY_CHECKS, FOREIGN_KEY_CHECKS=0 */;
/*!40101 SET @OLD_SQL_MODE=@@SQL_MODE, SQL_MODE='NO_AUTO_VALUE_ON_ZERO' */;
/*!40111 SET @OLD_SQL_NOTES=@@SQL_NOTES, SQL_NOTES=0 */;
DROP TABLE IF EXISTS `ferrule_outbox_flights`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `ferrule_outbox_flights` (
  `outbox` bigint(20) NOT NULL,
  `place` bigint(20) NOT NULL,
  `packet_id` int(11) NOT NULL,
  `is_released` int(11) NOT NULL,
  PRIMARY KEY (`outbox`,`place`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `ferrule_outbox_flights` WRITE;
/*!40000 ALTER TABLE `ferrule_outbox_flights` DISABLE KEYS */;
INSERT INTO `ferrule_outbox_flights` VALUES
(255994755027994,1,1,1),
(255994755027994,2,2,0);
/*!40000 ALTER TABLE `ferrule_outbox_flights` ENABLE KEYS */;
UNLOCK TABLES;
DROP TABLE IF EXISTS `ferrule_outbox_messages`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `ferrule_outbox_messages` (
  `outbox` bigint(20) NOT NULL,
  `place` bigint(20) NOT NULL,
  `bytes` int(11) NOT NULL,
  `enqueued_at` bigint(20) NOT NULL,
  `expires_at` bigint(20) DEFAULT NULL,
  `qos` int(11) NOT NULL,
  `retain` int(11) NOT NULL,
  `topic` mediumtext NOT NULL,
  `properties` longblob DEFAULT NULL,
  `payload` longblob NOT NULL,
  PRIMARY KEY (`outbox`,`place`),
  UNIQUE KEY `outbox` (`outbox`,`expires_at`,`place`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `ferrule_outbox_messages` WRITE;
/*!40000 ALTER TABLE `ferrule_outbox_messages` DISABLE KEYS */;
INSERT INTO `ferrule_outbox_messages` VALUES
(255994755027994,1,73,1798741084486,NULL,2,0,'released',NULL,0x61),
(255994755027994,2,69,1798741084539,NULL,2,0,'sent',NULL,0x62),
(255994755027994,3,226,1798741084543,1798744684543,1,1,'Küche 1 水 🌡',0x1F0200000E10260004726F6F6D00114BC3BC636865203120E6B0B420F09F8CA1,0x00FF275C0A80);
/*!40000 ALTER TABLE `ferrule_outbox_messages` ENABLE KEYS */;
UNLOCK TABLES;
DROP TABLE IF EXISTS `ferrule_outboxes`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `ferrule_outboxes` (
  `id` bigint(20) NOT NULL,
  `name` mediumtext NOT NULL,
  `client_id` mediumtext NOT NULL,
  `token` mediumtext NOT NULL,
  `commits` bigint(20) NOT NULL,
  `messages` bigint(20) NOT NULL,
  `bytes` bigint(20) NOT NULL,
  PRIMARY KEY (`id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `ferrule_outboxes` WRITE;
/*!40000 ALTER TABLE `ferrule_outboxes` DISABLE KEYS */;
INSERT INTO `ferrule_outboxes` VALUES
(255994755027994,'Küche 1 水 🌡','Küche 1 水 🌡','ee5b77b0-fb9c-4493-a2aa-f06ea08de495',5,3,368);
/*!40000 ALTER TABLE `ferrule_outboxes` ENABLE KEYS */;
UNLOCK TABLES;
DROP TABLE IF EXISTS `ferrule_versions`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `ferrule_versions` (
  `name` varchar(200) NOT NULL,
  `version` int(11) NOT NULL,
  PRIMARY KEY (`name`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `ferrule_versions` WRITE;
/*!40000 ALTER TABLE `ferrule_versions` DISABLE KEYS */;
INSERT INTO `ferrule_versions` VALUES
('ferrule/outbox',1);
/*!40000 ALTER TABLE `ferrule_versions` ENABLE KEYS */;
UNLOCK TABLES;
/*!40103 SET TIME_ZONE=@OLD_TIME_ZONE */;

/*!40101 SET SQL_MODE=@OLD_SQL_MODE */;
/*!40014 SET FOREIGN_KEY_CHECKS=@OLD_FOREIGN_KEY_CHECKS */;
/*!40014 SET UNIQUE_CHECKS=@OLD_UNIQUE_CHECKS */;
/*!40101 SET CHARACTER_SET_CLIENT=@OLD_CHARACTER_SET_CLIENT */;
/*!40101 SET CHARACTER_SET_RESULTS=@OLD_CHARACTER_SET_RESULTS */;
/*!40101 SET COLLATION_CONNECTION=@OLD_COLLATION_CONNECTION */;
/*!40111 SET SQL_NOTES=@OLD_SQL_NOTES */;

